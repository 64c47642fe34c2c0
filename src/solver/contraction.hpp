// Turns routes and Type-2 edges into the solver's variables and edges, and its answer into times.
#pragma once

#include "graph/clash_finder.hpp"
#include "solver/engine/solver.hpp"

namespace ses {

// The variables are waits: how much later than alone a robot arrives. Only goals and the heads of
// edges have one, and it stands for the stretch of route up to the next.
class Contraction {
 public:
  Contraction(const Stpg& stpg, Solver& solver, Budget& budget);

  // The wait at the goal of each robot that still moves.
  const Vector<View>& goals() const { return goals_; }
  // How much longer than the leader the follower must have waited, to pass a location after it.
  Ticks offset(Vertex leader, Vertex follower) const {
    return stpg_.alone(leader + 1) + stpg_.duration(follower) - stpg_.alone(follower);
  }

  // If `condition` is true, the leader must have left the location before the follower sets off.
  void add_edge(Vertex leader, Vertex follower, View condition);
  // Hands the edges to the solver.
  void commit();
  // Gives the clash finder the solver's earliest times.
  void spread(ClashFinder& finder);

 private:
  struct Stretch {
    Vertex first = none;
    Ticks spread = none;  // The wait last given to the clash finder.
  };

  Stretch& stretch(View wait) { return stretches_[variable_of(wait)]; }
  void begin_stretch(View wait, Stretch begun);
  View wait_at(Vertex vertex, View from);

  const Stpg& stpg_;
  const Routes& routes_;
  Solver& solver_;
  Budget& budget_;
  Vector<Stretch> stretches_;  // For each variable.
  Vector<View> standing_;      // For each robot that still moves, its wait where it stands: zero.
  Vector<View> goals_;
  Vector<Edge> edges_;
  Vector<Vertex> tails_;  // For each edge.
  std::int64_t finder_revision_ = none;
};

}  // namespace ses
