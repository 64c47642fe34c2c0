#include "solver/engine/solver.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace ses {
namespace {

constexpr int conflicts_between_restarts = 100;
// A side that pushes so many times further than the other is not tried.
constexpr std::int64_t hopeless_push = 6;

}  // namespace

Solver::Solver(Budget& budget)
    : budget_(budget),
      propagators_(trail_),
      brancher_(trail_, propagators_.precedences),
      learning_(trail_, propagators_, brancher_) {}

void Solver::look_ahead(const Vector<View>& terms, int percent) {
  outlook_terms_ = terms;
  percent_of_pushes_ = percent;
  brancher_.ignore_past_decisions();
}

View Solver::add_variable(int lowest, int highest) {
  undo(0);
  is_impossible_ |= lowest > highest;
  const View view = trail_.add_variable(lowest, highest);
  if (trail_.views() > room_for_views_) {
    room_for_views_ = std::max(2 * trail_.views(), 1024);
    propagators_.grow(room_for_views_);
    brancher_.grow(room_for_views_);
  }
  budget_.spend(1);
  return view;
}

View Solver::add_choice(int time) {
  const View boolean = add_variable(0, 1);
  brancher_.add_choice(boolean, time);
  return boolean;
}

View Solver::add_wait_after(View earlier) {
  undo(0);
  const View later = next_on_route(earlier);
  const View wait = add_variable(trail_.lowest(earlier), trail_.highest(later));
  link(earlier, wait);
  link(wait, later);
  return wait;
}

void Solver::set_edges(const Vector<Edge>& edges) {
  if (!settle_root()) return;
  budget_.spend(edges.count());
  is_impossible_ = !propagators_.precedences.set_edges(edges);
}

View Solver::add_sum(const Vector<View>& terms, int lowest, int highest) {
  const View total = add_variable(lowest, highest);
  propagators_.sums.add(terms, total);
  for (const View term : terms) brancher_.add_term(term);
  return total;
}

void Solver::forget_sums() {
  settle_root();
  propagators_.clauses.forget(propagators_.sums.clear());
  brancher_.forget_terms();
}

void Solver::add_clause(Vector<Literal> literals) {
  undo(0);
  const auto holds = [&](Literal literal) { return trail_.holds(literal); };
  const auto fails = [&](Literal literal) { return trail_.fails(literal); };
  if (std::any_of(literals.begin(), literals.end(), holds)) return;
  literals.erase(std::remove_if(literals.begin(), literals.end(), fails), literals.end());
  is_impossible_ |= literals.empty();
  if (literals.count() == 1) add_fact(literals[0]);
  if (literals.count() > 1) propagators_.clauses.add(literals, 1);
}

void Solver::add_fact(Literal literal) {
  undo(0);
  if (!trail_.holds(literal)) is_impossible_ |= !trail_.raise(literal, {Reason::decision});
}

void Solver::assume(Vector<Literal> assumptions) {
  undo(0);
  assumptions_ = std::move(assumptions);
}

bool Solver::settle_root() {
  undo(0);
  is_impossible_ = is_impossible_ || !propagate();
  trail_.commit_root();
  propagators_.rewind();
  return !is_impossible_;
}

Outcome Solver::solve() {
  for (;;) {
    if (trail_.level() == 0) {
      if (!settle_root()) return Outcome::impossible;
      if (propagators_.clauses.is_crowded()) propagators_.clauses.thin_out();
      trail_.open_level();
    }
    if (!propagate()) {
      ++budget_.conflicts;
      propagators_.explain_conflict(conflict_);
      const int level = learning_.level_of(conflict_);
      is_impossible_ = level == 0;
      if (is_impossible_) return Outcome::impossible;
      if (level > 1) {
        learn(level);
        continue;
      }
      core_.clear();
      learning_.blame(conflict_, core_);
      is_impossible_ = core_.empty();
      if (is_impossible_) return Outcome::impossible;
      drop_core();
      return Outcome::core;
    }
    if (budget_.is_share_spent()) return Outcome::interrupted;
    if (placed_at_.count() < assumptions_.count()) {
      if (!place_assumption()) return Outcome::core;
    } else if (conflicts_since_restart_ >= conflicts_between_restarts) {
      conflicts_since_restart_ = 0;
      undo(propagators_.clauses.is_crowded() ? 0 : 1);
    } else {
      const std::optional<Literal> decision = brancher_.pick();
      if (!decision) return Outcome::satisfied;
      ++budget_.decisions;
      outlook_terms_.empty() ? decide(*decision) : decide_by_outlook(decision->view);
    }
  }
}

void Solver::undo(int level, int size) {
  if (level == trail_.level() && size == trail_.size()) return;
  trail_.undo(level, size);
  propagators_.rewind();
  brancher_.rewind();
  if (level == 0) placed_at_.clear();
}

bool Solver::propagate() {
  const int size = trail_.size();
  const bool is_consistent = propagators_.propagate();
  budget_.spend(1 + trail_.size() - size);
  return is_consistent;
}

bool Solver::place_assumption() {
  const Literal assumption = assumptions_[placed_at_.count()];
  placed_at_.push_back(trail_.size());
  if (trail_.holds(assumption) || trail_.raise(assumption, {Reason::decision})) return true;
  const View term = mirror(assumption.view);
  core_ = {{term, trail_.lowest(term)}};
  conflict_ = core_;
  learning_.blame(conflict_, core_);
  drop_core();
  return false;
}

void Solver::decide(Literal decision) {
  trail_.open_level();
  trail_.raise(decision, {Reason::decision});
}

void Solver::decide_by_outlook(View easier) {
  const Precedences& precedences = propagators_.precedences;
  const View harder = mirror(easier);
  if (precedences.strain(harder) >= hopeless_push * precedences.strain(easier))
    return decide({easier, 1});
  const std::int64_t otherwise = outlook_after(harder);
  undo(trail_.level() - 1);
  if (outlook_after(easier) < otherwise) return;
  undo(trail_.level() - 1);
  decide({harder, 1});
}

// Leaves the decision in place. A conflict has the worst outlook, and nothing is learned from it.
std::int64_t Solver::outlook_after(View side) {
  decide({side, 1});
  if (!propagate()) {
    propagators_.precedences.cycle().clear();
    return std::numeric_limits<std::int64_t>::max();
  }
  std::int64_t total = brancher_.pushes_to_come() * percent_of_pushes_ / 100;
  for (const View term : outlook_terms_) total += trail_.lowest(term);
  budget_.spend((outlook_terms_.count() + brancher_.candidates()) / 8);
  return total;
}

void Solver::learn(int level) {
  ++conflicts_since_restart_;
  const Lesson& lesson = learning_.learn(conflict_, level);
  budget_.spend(4 * lesson.clause.count());
  if (lesson.clause.count() == 1) return add_fact(lesson.clause[0]);
  undo(lesson.level);
  const int clause = propagators_.clauses.add(lesson.clause, lesson.levels);
  trail_.raise(lesson.clause[0], {Reason::clause, clause});
}

// The assumptions before the core's first stay in place, with all that follows from them.
void Solver::drop_core() {
  const auto is_in_core = [&](Literal assumption) {
    return std::any_of(core_.begin(), core_.end(),
                       [&](Literal literal) { return literal.view == mirror(assumption.view); });
  };
  const auto first = std::find_if(assumptions_.begin(), assumptions_.end(), is_in_core);
  const int kept = static_cast<int>(first - assumptions_.begin());
  assumptions_.erase(std::remove_if(first, assumptions_.end(), is_in_core), assumptions_.end());
  undo(1, placed_at_[kept]);
  placed_at_.truncate(kept);
}

}  // namespace ses
