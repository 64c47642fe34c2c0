// Keeps each sum variable at or above the sum of its terms.
#pragma once

#include "solver/engine/trail.hpp"

namespace ses {

class Sums {
 public:
  explicit Sums(Trail& trail) : trail_(trail) {}

  void grow(int views) { sum_of_.resize(views, none); }
  // A variable may be a term of only one sum.
  void add(const Vector<View>& terms, View total);
  // Drops every sum, and returns their totals.
  Vector<View> clear();

  void wake(View view) {
    const int sum = sum_of_[view];
    if (sum == none || sums_[sum].is_awake) return;
    sums_[sum].is_awake = true;
    awake_.push_back(sum);
  }
  bool any_awake() const { return !awake_.empty(); }
  // Propagates one sum that is awake. False on a failure.
  bool propagate();

  void explain(Literal literal, Reason reason, int change, Vector<Literal>& into) const;

 private:
  // The terms and the mirror of the total, which together must not exceed 1.
  struct Sum {
    Vector<View> views;
    bool is_awake = false;
  };

  Trail& trail_;
  Vector<Sum> sums_;
  Vector<int> sum_of_;
  Vector<int> awake_;
};

}  // namespace ses
