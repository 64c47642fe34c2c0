// Brings the timetable up to date with where the robots are, and with what they want.
#pragma once

#include "routing/open_lanes.hpp"
#include "routing/timetable.hpp"
#include "routing/tolls.hpp"

namespace ses {

// The fleet at one moment. All arrays but the last two have one value for each robot.
struct Observation {
  Vector<int> reached, released;  // route indices
  Vector<int> delays;             // until its next move begins; negative if that is under way
  Vector<int> goals;              // `none` for a robot that only rests
  Vector<int> stays, dwells, paces;
  Vector<int> priority;  // the robots, from the one whose goal has waited longest
  Vector<int> closed;    // the lanes that no route may use beyond what is released
  int now = 0;
  int arrivals_ahead = 0;  // what so many more arrivals of each robot will release is frozen too
};

// How the executor releases, and how closely the timetable follows the robots.
struct Habits {
  Vector<int> lengths;  // of each lane; only `arrivals_ahead` needs them
  int stopping = 0;     // the length that is released beyond a robot's next location
  int tolerance = 0;    // the ticks by which a robot may be early or late without being timed anew
};

// A robot that will stand for longer than the timetable says.
struct Delay {
  int robot;
  int ready;
};

class Observer {
 public:
  Observer(const LaneGraph& graph, Habits habits, const OpenLanes& lanes, Timetable& timetable,
           Tolls& tolls);

  // The timetable is right afterwards, but for the delays that are returned.
  Vector<Delay> take(const Observation& observation);

 private:
  void check(const Observation& observation) const;
  int goal_visit(const Journey& journey, const Errand& errand, int released) const;
  void freeze(const Observation& observation);
  bool would_release(int robot) const;
  const Lane& lane_into(const Journey& journey, int index) const;

  const LaneGraph& graph_;
  const Habits habits_;
  const OpenLanes& lanes_;
  Timetable& timetable_;
  Tolls& tolls_;
  Vector<Errand> errands_;
  Vector<int> reached_, frozen_, goal_visits_;
};

}  // namespace ses
