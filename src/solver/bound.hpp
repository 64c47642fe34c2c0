// The total wait: its lower bound, raised by cores, and its limit.
#pragma once

#include "solver/engine/solver.hpp"
#include "graph/stpg.hpp"

namespace ses {

// Assumes that every term of the total sits at its lowest. A core names terms of which one must
// rise; they are set aside, and later come back as one sum with a higher lowest value.
class Bound {
 public:
  Bound(Solver& solver, const Vector<View>& waits)
      : solver_(solver), waits_(waits), terms_(waits) {}

  // No solution has a lower total.
  Cost lowest() const { return lowest_; }

  // Both look for a total below the limit, which must never rise: one for the lowest, the other
  // for any. Neither returns `Outcome::core`.
  Outcome minimise(Cost limit);
  Outcome undercut(Cost limit);
  // Drops the sums. Cores found after more edges are known make a tighter tree of them.
  void restart();

 private:
  struct Core {
    Vector<Literal> literals;
    Cost lowest;  // Of the sum of its terms.
  };

  void set_limit(Cost limit);
  bool begin_pass();
  void set_aside(const Vector<Literal>& core);
  void end_pass();
  void merge(const Vector<View>& terms, Cost lowest);
  Outcome give_up();

  Solver& solver_;
  const Vector<View>& waits_;
  Vector<View> terms_;   // Their sum is the total.
  Vector<Core> cores_;   // Of this pass, so no two share a term.
  Vector<int> assumed_;  // For each variable that is a term, its value in this pass.
  bool is_in_pass_ = false;
  Cost proved_ = 0;  // By the present sums and cores.
  Cost lowest_ = 0;
  Ticks limit_ = max_ticks;
};

}  // namespace ses
