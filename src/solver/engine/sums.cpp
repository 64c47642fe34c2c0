#include "solver/engine/sums.hpp"

#include <algorithm>
#include <cstdint>

namespace ses {

void Sums::add(const Vector<View>& terms, View total) {
  Sum& sum = sums_.emplace_back(Sum{terms});
  sum.views.push_back(mirror(total));
  for (const View view : sum.views) sum_of_[view] = sums_.count() - 1;
  wake(mirror(total));
}

Vector<View> Sums::clear() {
  Vector<View> totals;
  for (const Sum& sum : sums_) totals.push_back(mirror(sum.views.back()));
  sums_.clear();
  awake_.clear();
  sum_of_.assign(sum_of_.count(), none);
  return totals;
}

bool Sums::propagate() {
  const int index = awake_.back();
  awake_.pop_back();
  Sum& sum = sums_[index];
  sum.is_awake = false;
  std::int64_t room = 1;
  for (const View view : sum.views) room -= trail_.lowest(view);
  // The total comes first, so that it is the one to fail.
  for (int term = sum.views.count() - 1; term >= 0; --term) {
    const View view = sum.views[term];
    const std::int64_t highest = trail_.lowest(view) + std::max<std::int64_t>(room, -(1 << 29));
    if (highest >= trail_.highest(view)) continue;
    // A term's new limit runs down a whole route, which pays only if it cuts off a good part.
    if (!is_mirror(view) && 3 * room > 2 * std::int64_t{trail_.highest(view) - trail_.lowest(view)})
      continue;
    if (!trail_.raise(at_most(view, static_cast<int>(highest)), {Reason::sum, index})) return false;
  }
  return true;
}

void Sums::explain(Literal literal, Reason reason, int change, Vector<Literal>& into) const {
  const int first = into.count();
  std::int64_t slack = -literal.bound;
  for (const View view : sums_[reason.index].views) {
    if (view == mirror(literal.view)) continue;
    const Literal term{view, trail_.lowest_before(view, change)};
    slack += term.bound;
    if (!trail_.holds_at_root(term)) into.push_back(term);
  }
  // Slack first drops whole literals; the rest weakens the last, which is the total if present.
  int weakened = none;
  for (int index = first; index < into.count(); ++index) {
    const int risen = into[index].bound - trail_.root_lowest(into[index].view);
    if (risen > slack) {
      weakened = index;
    } else {
      into[index].bound -= risen;
      slack -= risen;
    }
  }
  if (weakened != none) into[weakened].bound -= static_cast<int>(slack);
}

}  // namespace ses
