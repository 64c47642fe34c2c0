// Runs the three propagators to a fixed point, and asks the right one for a reason.
#pragma once

#include "solver/engine/clauses.hpp"
#include "solver/engine/precedences.hpp"
#include "solver/engine/sums.hpp"

namespace ses {

class Propagators {
 public:
  explicit Propagators(Trail& trail)
      : precedences(trail), clauses(trail), sums(trail), trail_(trail) {}

  void grow(int views) {
    precedences.grow(views);
    clauses.grow(views);
    sums.grow(views);
  }

  // False on a conflict.
  bool propagate() {
    for (;;) {
      for (; done_ < trail_.size(); ++done_) {
        const View view = trail_[done_].literal.view;
        if (trail_.latest(view) != done_) continue;
        if (!precedences.propagate(done_) || !clauses.propagate(view)) return false;
        sums.wake(view);
      }
      if (!sums.any_awake()) return true;
      if (!sums.propagate()) return false;
    }
  }
  // To be called whenever the trail has shrunk.
  void rewind() { done_ = trail_.size(); }

  // Appends literals that held before `change` and implied `literal` for this reason.
  void explain(Literal literal, Reason reason, int change, Vector<Literal>& into) const {
    if (reason.kind == Reason::clause) {
      clauses.explain(literal, reason, into);
    } else if (reason.kind == Reason::sum) {
      sums.explain(literal, reason, change, into);
    } else {
      precedences.explain(literal, reason, change, into);
    }
  }

  // Sets `conflict` to literals that all hold and cannot, after propagation has failed.
  void explain_conflict(Vector<Literal>& conflict) {
    conflict.clear();
    conflict.swap(precedences.cycle());
    if (!conflict.empty()) return;
    const Change& failure = trail_.failure();
    explain(failure.literal, failure.reason, trail_.size(), conflict);
    conflict.push_back(negation(failure.literal));
  }

  Precedences precedences;
  Clauses clauses;
  Sums sums;

 private:
  Trail& trail_;
  int done_ = 0;
};

}  // namespace ses
