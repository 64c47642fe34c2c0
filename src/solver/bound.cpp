#include "solver/bound.hpp"

#include <algorithm>
#include <utility>

namespace ses {

Outcome Bound::minimise(Cost limit) {
  set_limit(limit);
  while (lowest_ < limit_ && (is_in_pass_ || begin_pass())) {
    const Outcome outcome = solver_.solve();
    if (outcome == Outcome::impossible) break;
    if (outcome == Outcome::interrupted) return outcome;
    if (outcome == Outcome::core) {
      set_aside(solver_.core());
    } else if (cores_.empty()) {
      is_in_pass_ = false;
      return outcome;
    } else {
      end_pass();
    }
  }
  return give_up();
}

Outcome Bound::undercut(Cost limit) {
  set_limit(limit);
  end_pass();
  if (terms_.count() != 1) merge(Vector<View>(terms_), lowest_);
  solver_.add_fact(at_most(terms_[0], limit_ - 1));
  const Outcome outcome = solver_.solve();
  lowest_ = std::max<Cost>(lowest_, solver_.trail().root_lowest(terms_[0]));
  return outcome == Outcome::impossible ? give_up() : outcome;
}

void Bound::restart() {
  end_pass();
  solver_.forget_sums();
  terms_ = waits_;
}

// A total beyond `max_ticks` is never searched, and so never called optimal.
void Bound::set_limit(Cost limit) { limit_ = static_cast<Ticks>(std::min<Cost>(limit, limit_)); }

bool Bound::begin_pass() {
  if (!solver_.settle_root()) return false;
  const Trail& trail = solver_.trail();
  // Small terms first, so that they meet in cores before they join the large ones.
  std::stable_sort(terms_.begin(), terms_.end(),
                   [&](View one, View other) { return trail.lowest(one) < trail.lowest(other); });
  assumed_.resize(variable_of(trail.views()));
  Vector<Literal> assumptions;
  proved_ = 0;
  for (const View term : terms_) {
    proved_ += assumed_[variable_of(term)] = trail.lowest(term);
    assumptions.push_back(at_most(term, trail.lowest(term)));
  }
  lowest_ = std::max(lowest_, proved_);
  solver_.assume(std::move(assumptions));
  is_in_pass_ = true;
  return lowest_ < limit_;
}

void Bound::set_aside(const Vector<Literal>& core) {
  Cost assumed = 0, rise = limit_;
  for (const auto [term, bound] : core) {
    assumed += assumed_[variable_of(term)];
    rise = std::min<Cost>(rise, bound - assumed_[variable_of(term)]);
  }
  cores_.push_back({core, assumed + rise});
  proved_ += rise;
  lowest_ = std::max(lowest_, proved_);
}

void Bound::end_pass() {
  is_in_pass_ = false;
  solver_.assume({});
  for (const Core& core : std::exchange(cores_, {})) {
    solver_.add_clause(core.literals);
    Vector<View> terms;
    for (const Literal literal : core.literals) terms.push_back(literal.view);
    if (terms.count() > 1) merge(terms, core.lowest);
  }
}

void Bound::merge(const Vector<View>& terms, Cost lowest) {
  for (const View term : terms) terms_.erase(std::find(terms_.begin(), terms_.end(), term));
  terms_.push_back(
      solver_.add_sum(terms, static_cast<Ticks>(std::min<Cost>(lowest, limit_)), limit_ - 1));
}

Outcome Bound::give_up() {
  lowest_ = limit_;
  return Outcome::impossible;
}

}  // namespace ses
