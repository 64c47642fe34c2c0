// The bounds of all variables, and every change to them with its reason.
#pragma once

#include "vector.hpp"

namespace ses {

// A variable x (even) or its mirror 1 - x (odd), so that every bound is a lower bound and a
// Boolean's mirror is its negation.
using View = int;
constexpr View mirror(View view) { return view ^ 1; }
constexpr bool is_mirror(View view) { return (view & 1) != 0; }
constexpr int variable_of(View view) { return view >> 1; }

// "view >= bound".
struct Literal {
  View view;
  int bound;
};
constexpr Literal negation(Literal literal) { return {mirror(literal.view), 2 - literal.bound}; }
constexpr Literal at_most(View view, int bound) { return {mirror(view), 1 - bound}; }

struct Reason {
  enum Kind : int { decision, route, edge, edge_off, clause, sum };
  Kind kind;
  int index = none;  // Of the edge, clause or sum; for `route`, the neighbouring view.
};

struct Change {
  Literal literal;
  int previous;  // The view's change before this one.
  int level;
  Reason reason;
  int source;  // The change that pushed this one along a route or an edge.
};

class Trail {
 public:
  // The constant 1: the condition of an edge that always holds.
  static constexpr View truth = 0;

  Trail() { add_variable(1, 1); }

  View add_variable(int lowest, int highest) {
    for (const int bound : {lowest, 1 - highest}) {
      bounds_.push_back(bound);
      root_bounds_.push_back(bound);
      latest_.push_back(none);
    }
    return views() - 2;
  }

  int views() const { return bounds_.count(); }
  int lowest(View view) const { return bounds_[view]; }
  int highest(View view) const { return 1 - bounds_[mirror(view)]; }
  int root_lowest(View view) const { return root_bounds_[view]; }
  bool holds(Literal literal) const { return bounds_[literal.view] >= literal.bound; }
  bool holds_at_root(Literal literal) const { return root_bounds_[literal.view] >= literal.bound; }
  bool fails(Literal literal) const { return literal.bound > highest(literal.view); }

  int size() const { return changes_.count(); }
  const Change& operator[](int index) const { return changes_[index]; }
  int latest(View view) const { return latest_[view]; }

  // The change that first made a literal hold, which must not hold at the root.
  int origin(Literal literal) const {
    int index = latest_[literal.view];
    while (changes_[index].previous != none &&
           changes_[changes_[index].previous].literal.bound >= literal.bound) {
      index = changes_[index].previous;
    }
    return index;
  }

  int lowest_before(View view, int index) const {
    int found = latest_[view];
    while (found >= index) found = changes_[found].previous;
    return found == none ? root_bounds_[view] : changes_[found].literal.bound;
  }

  // The literal must not hold yet. If it fails, it is kept as `failure()` and nothing changes.
  bool raise(Literal literal, Reason reason, int source = none) {
    const Change change{literal, latest_[literal.view], level(), reason, source};
    if (fails(literal)) {
      failure_ = change;
      return false;
    }
    latest_[literal.view] = size();
    bounds_[literal.view] = literal.bound;
    changes_.push_back(change);
    return true;
  }
  const Change& failure() const { return failure_; }

  int level() const { return level_starts_.count(); }
  void open_level() { level_starts_.push_back(size()); }
  int end_of_level(int index) const { return index < level() ? level_starts_[index] : size(); }

  void undo(int kept_level, int kept_size) {
    for (int index = size() - 1; index >= kept_size; --index) {
      const Change& change = changes_[index];
      const View view = change.literal.view;
      latest_[view] = change.previous;
      bounds_[view] =
          change.previous == none ? root_bounds_[view] : changes_[change.previous].literal.bound;
    }
    changes_.truncate(kept_size);
    level_starts_.truncate(kept_level);
  }

  // What holds at the root needs no reason, and is never undone.
  void commit_root() {
    for (const Change& change : changes_) {
      root_bounds_[change.literal.view] = change.literal.bound;
      latest_[change.literal.view] = none;
    }
    changes_.clear();
  }

 private:
  Vector<int> bounds_;
  Vector<int> root_bounds_;
  Vector<int> latest_;
  Vector<Change> changes_;
  Vector<int> level_starts_;
  Change failure_{};
};

}  // namespace ses
