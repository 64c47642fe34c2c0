// Routes robots to new goals while the others drive on, and then shortens the routes of all.
#pragma once

#include "routing/crowd_search.hpp"
#include "routing/improver.hpp"
#include "routing/jam_search.hpp"

namespace ses {

// The unfinished visits of all robots, end to end, and for each robot what it wants.
struct RoutingRequest {
  Vector<int> offsets, locations;
  Vector<int> ranks;  // for each visit: of two at one location, the lower passes first
  Vector<int> released, delays, facing;
  Vector<int> goals;  // `none` for a robot that only rests
  Vector<int> stays, dwells, paces;
  Vector<int> priority;     // the robots, from the one whose goal has waited longest
  Vector<int> closed;       // the lanes that no route may use beyond what is released
  std::int64_t effort = 0;  // the steps of search to spend on shortening
  unsigned seed = 0;
  double temperature = 0;  // the usual loss of ticks that shortening accepts on its way
};

struct RoutingAnswer {
  Vector<int> offsets, locations;
  Vector<int> arrivals;     // from now; they also give the new passing order
  Vector<int> goal_visits;  // for each robot its index of the goal, or `none` if it must wait
  int changes = 0;          // the routes that had to change, or have found their goals
  std::int64_t gain = 0;    // the ticks by which shortening has brought the goals forward
};

class Router {
 public:
  explicit Router(const LaneGraph& graph) : graph_(graph) {}

  // Whenever the budget ends, the answer is a whole fleet's routes with no cycle.
  RoutingAnswer route(const RoutingRequest& request, Budget& budget);
  // Each robot's ticks to its goal if it were alone, or `forever`. The answer
  // lacks the robots that the budget has left no time for.
  Vector<int> measure(const Vector<int>& starts, const Vector<int>& goals, Budget& budget);
  // For robots that all stand, and are to stay at their goals.
  CrowdAnswer route_crowd(const Vector<int>& starts, const Vector<int>& goals, Budget& budget);

 private:
  void check_trips(const Vector<int>& starts, const Vector<int>& goals) const;
  Journey journey_of(const RoutingRequest& request, int robot) const;
  int leave_closed_lanes(Budget& budget);
  bool uses_closed_lane(const Journey& journey) const;
  void halt(int robot, Vector<int>& open);
  bool shorten_way_out(int robot, Budget& budget);
  bool serve(int robot, Budget& budget);
  std::int64_t sum_of_arrivals() const;
  void write_routes(RoutingAnswer& answer) const;

  const LaneGraph& graph_;
  Distances distances_{graph_};
  OpenLanes lanes_{graph_};
  Timetable timetable_{graph_};
  Navigator navigator_{graph_, lanes_, timetable_, distances_};
  JamSearch jam_search_{graph_, lanes_, timetable_};
  Improver improver_{graph_, timetable_, distances_, navigator_};
};

}  // namespace ses
