// Routes robots to new goals while the others drive on, and then shortens the routes of all.
#pragma once

#include "routing/improver.hpp"

namespace ses {

// The unfinished visits of all robots, end to end, and for each robot what it wants.
struct RoutingRequest {
  Vector<int> offsets, locations;
  Vector<int> ranks;  // for each visit: of two at one location, the lower passes first
  Vector<int> released, delays, facing;
  Vector<int> goals;  // `none` for a robot that only rests
  Vector<int> stays;
  Vector<int> priority;     // the robots, from the one whose goal has waited longest
  std::int64_t effort = 0;  // the steps of search to spend on shortening
  unsigned seed = 0;
};

struct RoutingAnswer {
  Vector<int> offsets, locations;
  Vector<int> arrivals;     // from now; they also give the new passing order
  Vector<int> goal_visits;  // for each robot its index of the goal, or `none` if it must wait
};

class Router {
 public:
  explicit Router(const LaneGraph& graph) : graph_(graph) {}

  // Whenever the budget ends, the answer is a whole fleet's routes with no cycle.
  RoutingAnswer route(const RoutingRequest& request, Budget& budget);

 private:
  Journey journey_of(const RoutingRequest& request, int robot) const;
  void serve(int robot, Budget& budget);
  RoutingAnswer answer() const;

  const LaneGraph& graph_;
  Distances distances_{graph_};
  Timetable timetable_{graph_};
  Navigator navigator_{graph_, timetable_, distances_};
  Improver improver_{graph_, timetable_, distances_, navigator_};
};

}  // namespace ses
