// Each location's ticks to a goal, with nobody in the way. Goals recur, so the tables stay.
#pragma once

#include <unordered_map>

#include "routing/lane_graph.hpp"

namespace ses {

class Distances {
 public:
  // With turns, a table takes ten times as long to make, and guides a search far better. It has the
  // ticks of a robot that sets off facing the best way, and no turn counts for more than a right
  // angle.
  Distances(const LaneGraph& graph, bool with_turns)
      : graph_(graph), most_turn_ticks_(with_turns ? graph.right_angle_ticks() : 0) {}

  // Valid until `trim`. A location that does not lead to the goal has `forever`.
  const Vector<int>& to(int goal);
  bool has_turns() const { return most_turn_ticks_ > 0; }
  bool knows(int goal) const { return tables_.count(goal) != 0; }
  // Once they take much memory, forgets all but those to these goals.
  void trim(const Vector<int>& goals);

 private:
  void spread_evenly(int goal, Vector<int>& ticks);
  void spread_over_lanes(int goal, Vector<int>& ticks);

  const LaneGraph& graph_;
  const int most_turn_ticks_;
  Vector<int> frontier_, by_lane_;
  Vector<Vector<std::pair<int, int>>> buckets_;  // Each has ticks and a lane.
  std::unordered_map<int, Vector<int>> tables_;
};

}  // namespace ses
