// Gives routes to the goals that lack one, as long as the floor has room for more traffic.
#pragma once

#include "routing/jam_search.hpp"
#include "routing/navigator.hpp"

namespace ses {

class GoalService {
 public:
  GoalService(const LaneGraph& graph, OpenLanes& lanes, Timetable& timetable, Navigator& navigator,
              Tolls& tolls)
      : graph_(graph),
        lanes_(lanes),
        timetable_(timetable),
        navigator_(navigator),
        tolls_(tolls),
        jam_search_(graph, lanes, timetable) {}

  // Forgets which goals have been tried.
  void reset() { tries_.clear(); }
  // Returns the number of routes found. `priority` has the robots, from the one whose goal has
  // waited longest. A goal for which a long search has failed rests for up to `patience` ticks.
  int serve(const Vector<int>& priority, bool controls_traffic, int now, int patience,
            Budget& budget);
  // The robots whose goals wait because the floor is crowded.
  const Vector<int>& held_back() const { return held_back_; }

 private:
  struct Try {
    int goal = none;
    int again_at = 0;
    bool has_failed = false;
  };

  bool route(int robot, Budget& budget);
  bool route_if_free(int robot, Budget& budget);
  double speed_share(int robot, Budget& budget);
  bool is_crowded() const;

  const LaneGraph& graph_;
  OpenLanes& lanes_;
  Timetable& timetable_;
  Navigator& navigator_;
  Tolls& tolls_;
  JamSearch jam_search_;
  Vector<Try> tries_;
  Vector<int> held_back_;
  int driving_ = 0;
  double speed_shares_ = 0;
};

}  // namespace ses
