// Priority inheritance with backtracking (Okumura et al., 2022): one step for a whole fleet.
#pragma once

#include <random>

#include "routing/lane_graph.hpp"

namespace ses {

// Each robot's location.
using Configuration = Vector<int>;

// Each robot takes its best free neighbour, and pushes on whoever stands there. A robot may enter a
// location as another leaves it, but no robots move in a ring.
class CrowdStep {
 public:
  // `to_goals` has for each robot the distances to its goal.
  CrowdStep(const LaneGraph& graph, Vector<const Vector<int>*> to_goals, std::mt19937& random)
      : graph_(graph),
        to_goals_(std::move(to_goals)),
        random_(random),
        occupants_(graph.locations(), none),
        is_taken_(graph.locations()) {}

  // Whether there is a step in which the first robots of `order` move to `forced`. It is `next`.
  bool take(const Configuration& now, const Vector<int>& order, const Vector<int>& forced);
  const Configuration& next() const { return next_; }

 private:
  struct Exits {
    int count = 0;
    int first = none;
  };

  int distance(int robot, int location) const { return (*to_goals_[robot])[location]; }
  bool move(int robot, int depth);
  bool claim(int robot, int location);
  int partner_of(int robot, int best) const;
  bool blocks(int pusher, int pushed, int back, int front) const;
  bool has_junction(int back, int front) const;
  Exits exits(int back, int front) const;

  const LaneGraph& graph_;
  Vector<const Vector<int>*> to_goals_;
  std::mt19937& random_;
  Configuration now_, next_;
  Vector<int> occupants_;
  Vector<char> is_taken_;
};

}  // namespace ses
