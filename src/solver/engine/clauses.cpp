#include "solver/engine/clauses.hpp"

#include <algorithm>
#include <utility>

namespace ses {
namespace {

constexpr int levels_always_kept = 2;
constexpr int levels_forgiven_for_use = 3;
constexpr int room_growth = 200;

}  // namespace

int Clauses::add(const Vector<Literal>& literals, int levels) {
  const int clause = clauses_.count();
  clauses_.push_back({literals_.count(), literals.count(), levels, false});
  literals_.insert(literals_.end(), literals.begin(), literals.end());
  watch(literals[0], clause, literals[1]);
  watch(literals[1], clause, literals[0]);
  return clause;
}

void Clauses::watch(Literal literal, int clause, Literal blocker) {
  const Literal trigger = negation(literal);
  watches_[trigger.view].push_back({trigger.bound, clause, blocker});
}

void Clauses::thin_out() {
  Vector<Clause> kept = clauses_;
  const auto rank = [](const Clause& clause) {
    return std::pair(clause.levels - (clause.was_used ? levels_forgiven_for_use : 0),
                     -clause.first);
  };
  std::sort(kept.begin(), kept.end(),
            [&](const Clause& one, const Clause& other) { return rank(one) < rank(other); });
  const auto is_wide = [](const Clause& clause) { return clause.levels > levels_always_kept; };
  kept.erase(std::remove_if(kept.begin() + kept.count() / 2, kept.end(), is_wide), kept.end());
  refile(kept);
  room_ = std::max(room_, clauses_.count() * 3 / 2) + room_growth;
}

void Clauses::forget(const Vector<View>& views) {
  Vector<char> is_forgotten(variable_of(trail_.views()));
  for (const View view : views) is_forgotten[variable_of(view)] = true;
  Vector<Clause> kept;
  for (const Clause& clause : clauses_) {
    const Literal* const begin = &literals_[clause.first];
    if (std::none_of(begin, begin + clause.size,
                     [&](Literal literal) { return is_forgotten[variable_of(literal.view)]; })) {
      kept.push_back(clause);
    }
  }
  refile(kept);
}

// Keeps only these clauses, and of them only what the root leaves open.
void Clauses::refile(const Vector<Clause>& kept) {
  const Vector<Literal> old_literals = std::exchange(literals_, {});
  clauses_.clear();
  for (Vector<Watch>& watches : watches_) watches.clear();
  Vector<Literal> open;
  for (const Clause& clause : kept) {
    const Literal *begin = &old_literals[clause.first], *end = begin + clause.size;
    if (std::any_of(begin, end, [&](Literal literal) { return trail_.holds(literal); })) continue;
    open.clear();
    std::copy_if(begin, end, std::back_inserter(open),
                 [&](Literal literal) { return !trail_.fails(literal); });
    if (open.count() >= 2) add(open, clause.levels);
  }
}

bool Clauses::visit_watches(View view) {
  Vector<Watch>& watches = watches_[view];
  const int bound = trail_.lowest(view);
  for (int index = 0; index < watches.count(); ++index) {
    Watch& watched = watches[index];
    if (watched.threshold > bound || trail_.holds(watched.blocker)) continue;
    const int clause = watched.clause, size = clauses_[clause].size;
    Literal* const literals = &literals_[clauses_[clause].first];
    if (literals[0].view == mirror(view)) std::swap(literals[0], literals[1]);
    watched.blocker = literals[0];
    if (trail_.holds(literals[0])) continue;
    int open = 2;
    while (open < size && trail_.fails(literals[open])) ++open;
    if (open == size) {
      if (!trail_.raise(literals[0], {Reason::clause, clause})) return false;
      continue;
    }
    std::swap(literals[1], literals[open]);
    watch(literals[1], clause, literals[0]);
    watches[index--] = watches.back();
    watches.pop_back();
  }
  return true;
}

void Clauses::explain(Literal literal, Reason reason, Vector<Literal>& into) const {
  const Clause& clause = clauses_[reason.index];
  for (int index = clause.first; index < clause.first + clause.size; ++index) {
    if (literals_[index].view != literal.view) into.push_back(negation(literals_[index]));
  }
}

}  // namespace ses
