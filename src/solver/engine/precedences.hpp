// Pushes earliest times forward along routes and Type-2 edges, and latest times back along routes.
// An edge that no longer fits between them switches its Boolean off.
#pragma once

#include "solver/engine/trail.hpp"

namespace ses {

// "head >= tail + offset", if the Boolean `condition` is true.
struct Edge {
  View tail;
  View head;
  int offset;
  View condition;
};

class Precedences {
 public:
  explicit Precedences(Trail& trail) : trail_(trail) {}

  void grow(int views) { next_.resize(views, none); }
  // Makes `later` the variable that follows `earlier` on a route; waits never fall along it.
  void link(View earlier, View later) {
    next_[earlier] = later;
    next_[mirror(later)] = mirror(earlier);
  }
  View next(View view) const { return next_[view]; }
  // Replaces all edges, at the root. False if they cannot hold.
  bool set_edges(const Vector<Edge>& edges);

  // Draws the consequences of a change. False on a failure, or on a `cycle()`.
  bool propagate(int change);
  // The conditions of edges that deadlock, if that was why `propagate` stopped. Else empty.
  Vector<Literal>& cycle() { return cycle_; }
  // The Booleans, still open, with an edge that the earliest times have come to break.
  Vector<View>& strained() { return strained_; }
  // By how much the earliest times break the edges of an open Boolean.
  int strain(View condition) const;

  // Appends the weakest literals that, before `change`, implied the literal for this reason.
  void explain(Literal literal, Reason reason, int change, Vector<Literal>& into) const;

 private:
  bool push_along_route(int change);
  bool push(int arc);
  bool closes_cycle(int arc);

  Trail& trail_;
  Vector<View> next_;
  // The edges, filed under each view whose rise can matter to them.
  Vector<Edge> arcs_;
  Vector<int> first_arc_;
  Vector<Literal> cycle_;
  Vector<View> strained_;
};

}  // namespace ses
