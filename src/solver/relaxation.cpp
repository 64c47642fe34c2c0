#include "solver/relaxation.hpp"

#include <algorithm>
#include <utility>

namespace ses {

Relaxation::Relaxation(const Workspace& workspace, Freedom is_free)
    : stpg_(workspace.stpg),
      finder_(workspace.finder),
      budget_(workspace.budget),
      best_(workspace.best),
      is_free_(std::move(is_free)),
      solver_(budget_),
      contraction_(stpg_, solver_, budget_),
      bound_(solver_, contraction_.goals()),
      groups_(stpg_) {}

void Relaxation::keep(const Vector<Pair>& pairs) {
  for (const Pair pair : pairs) contraction_.add_edge(pair.first_last, pair.second, Trail::truth);
  contraction_.commit();
}

// A robot may have to wait for one that passes its goal only long after the horizon.
void Relaxation::keep_goals_last() {
  const Routes& routes = stpg_.routes();
  const Vector<Span>& queues = stpg_.queues();
  for (int last = 0; last < queues.count() && queues[last] < routes.vertices(); ++last) {
    const Vertex goal = queues[last];
    if (goal != routes.goal(routes.robot(goal))) continue;
    for (int place = last - 1; place >= 0 && routes.queue(queues[place]) == routes.queue(goal);
         --place) {
      const Vertex visit = queues[place];
      if (budget_.is_over()) return;
      if (best_.arrivals[visit] > stpg_.alone(goal) && routes.robot(visit) != routes.robot(goal))
        separate({visit, goal});
    }
  }
  contraction_.commit();
}

void Relaxation::commit_until(Ticks time) {
  const Vector<Ticks>& arrivals = finder_.arrivals();
  const Trail& trail = solver_.trail();
  for (int index = 0; index < groups_.runs(); ++index) {
    const Run& run = groups_[index];
    if (trail.holds_at_root({run.first_leads, 1}) ||
        trail.holds_at_root({mirror(run.first_leads), 1}))
      continue;
    if (finder_.time_of({run.first, run.second_lowest()}) > time) continue;
    const bool leads = arrivals[run.first] < arrivals[run.second];
    solver_.add_fact({leads ? run.first_leads : mirror(run.first_leads), 1});
  }
}

bool Relaxation::dive() {
  first_ignored_ = none;
  for (;;) {
    const Outcome outcome = solver_.solve();
    if (outcome == Outcome::interrupted) return false;
    if (outcome == Outcome::impossible || solver_wait() >= best_wait() || accept_or_refine()) {
      return true;
    }
  }
}

void Relaxation::sweep(Ticks ahead, Ticks behind) {
  horizon_ = ahead;
  keep_goals_last();
  while (solver_.solve() == Outcome::satisfied && solver_wait() < best_wait()) {
    while (accept()) {
      if (first_ignored_ == none || budget_.is_over()) return;
      horizon_ = first_ignored_ + ahead;
    }
    Ticks earliest = for_ever;
    for (const Pair clash : finder_.clashes())
      earliest = std::min(earliest, finder_.time_of(clash));
    commit_until(earliest - behind);
    refine();
    horizon_ = std::max(horizon_, earliest + ahead);
  }
}

bool Relaxation::ascend() {
  first_ignored_ = none;
  for (;;) {
    const Outcome outcome = bound_.minimise(best_wait());
    if (outcome == Outcome::interrupted) return false;
    if (outcome == Outcome::impossible || accept_or_refine()) return true;
  }
}

bool Relaxation::descend() {
  for (;;) {
    const Outcome outcome = bound_.undercut(best_wait());
    if (outcome != Outcome::satisfied) return outcome == Outcome::impossible;
    accept_or_refine();
  }
}

Cost Relaxation::lower_bound() const {
  return stpg_.unobstructed_cost() + std::min(bound_.lowest(), best_wait());
}

Cost Relaxation::solver_wait() const {
  Cost total = 0;
  for (const View goal : contraction_.goals()) total += solver_.trail().lowest(goal);
  return total;
}

bool Relaxation::accept_or_refine() {
  if (accept()) return true;
  refine();
  return false;
}

// True if the solver's times have no clash within the horizon.
bool Relaxation::accept() {
  contraction_.spread(finder_);
  finder_.find(budget_, horizon_);
  if (!finder_.clashes().empty()) return false;
  first_ignored_ = finder_.first_ignored();
  const Cost cost = stpg_.unobstructed_cost() + solver_wait();
  if (first_ignored_ == none && cost < best_.cost) {
    best_.arrivals = finder_.arrivals();
    best_.cost = cost;
  }
  return true;
}

void Relaxation::refine() {
  ++round_;
  for (const Pair clash : finder_.clashes()) {
    budget_.spend(1);
    if (!budget_.is_over()) separate(clash);
  }
  if (!budget_.is_over()) contraction_.commit();
}

void Relaxation::separate(Pair clash) {
  const int known = groups_.runs(), index = groups_.run_of(clash);
  if (index >= known) add_group(known);
  Run& run = groups_[index];
  if (std::exchange(run.last_round, round_) == round_ || run.step <= 0) return;
  // One follows the other. If that much is decided at the first pair, only that side needs more.
  const auto may_lead = [&](Vertex leader, Vertex follower, View leads) {
    if (variable_of(leads) == variable_of(Trail::truth)) return leads == Trail::truth;
    return finder_.arrivals()[follower + 1] + stpg_.duration(leader) > finder_.arrivals()[leader];
  };
  if (may_lead(run.first, run.second, run.first_leads)) {
    keep_apart(run.first, run.second, run.length, run.first_leads);
  }
  if (may_lead(run.second, run.first, mirror(run.first_leads))) {
    keep_apart(run.second, run.first, run.length, mirror(run.first_leads));
  }
}

// One edge a side is enough head-on and in a zone: leave the run before the other enters it. When
// following, it is a start.
void Relaxation::add_group(int first_run) {
  const Pair seed{groups_[first_run].first, groups_[first_run].second};
  bool is_open = true;
  for (int run = first_run; run < groups_.runs(); ++run) {
    is_open &= groups_.is_switchable(groups_[run]);
  }
  is_open = is_open && is_free_(seed);
  const View as_before =
      is_open
          ? solver_.add_choice(finder_.time_of({seed.first, groups_[first_run].second_lowest()}))
          : Trail::truth;
  const Vector<Ticks>& before = is_open ? stpg_.current().arrivals : best_.arrivals;
  const View first_leads = before[seed.first] < before[seed.second] ? as_before : mirror(as_before);
  for (int index = first_run; index < groups_.runs(); ++index) {
    Run& run = groups_[index];
    run.first_leads = first_leads;
    contraction_.add_edge(run.step > 0 ? run.first : run.first_last, run.second_lowest(),
                          first_leads);
    contraction_.add_edge(run.step > 0 ? run.second : run.second_last, run.first,
                          mirror(first_leads));
    budget_.spend(8 + run.length / 8);
  }
}

// Adds an edge at each further pair where the follower would have to wait longer than before.
void Relaxation::keep_apart(Vertex leader, Vertex follower, int length, View condition) {
  const auto waited = [&](Vertex vertex) {
    return finder_.arrivals()[vertex] - stpg_.alone(vertex);
  };
  const auto needed = [&](int along) {
    return waited(leader + along + 1) + contraction_.offset(leader + along, follower + along);
  };
  Ticks longest = needed(0);
  for (int along = 1; along < length; ++along) {
    if (needed(along) <= std::max(longest, waited(follower + along))) continue;
    longest = needed(along);
    contraction_.add_edge(leader + along, follower + along, condition);
  }
  budget_.spend(length / 8);
}

}  // namespace ses
