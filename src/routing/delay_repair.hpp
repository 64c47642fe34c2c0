// Puts a new delay into the timetable, so that it reaches few other robots.
#pragma once

#include "routing/navigator.hpp"
#include "routing/observer.hpp"

namespace ses {

// If a delay is passed on in the order as it stands, each robot that follows anywhere on the route
// passes it on in turn, and on a busy floor it reaches all. So the delayed robot is rather taken
// out and fitted in again later, with those that would meet it where it stands.
class DelayRepair {
 public:
  DelayRepair(const LaneGraph& graph, Timetable& timetable, Navigator& navigator)
      : graph_(graph), timetable_(timetable), navigator_(navigator) {}

  // Returns the ticks of waiting that new routes have spared the others, or `none` if all routes
  // and the order are as they were. The timetable must be retimed after the last delay.
  int absorb(const Delay& delay, bool may_reroute, Budget& budget);

 private:
  struct Member {
    int robot;
    int late;       // by how much the delay would hold it up
    int arrival;    // at its goal, before the delay
    bool is_close;  // whether it is so near that it may have to stand too
    Vector<Visit> way;
  };

  int refit(const Delay& delay, Budget& budget);
  void add(int robot, int late, int index);
  void add_followers(int number);
  bool fit(const Member& member, Budget& budget);

  const LaneGraph& graph_;
  Timetable& timetable_;
  Navigator& navigator_;
  Vector<Member> group_;
};

}  // namespace ses
