// Neighbourhood search: routes a late robot again, together with some that stand in its way.
#pragma once

#include <random>

#include "routing/navigator.hpp"

namespace ses {

struct Improvement {
  std::int64_t effort = 0;  // in steps of search
  unsigned seed = 0;
  double temperature = 0;  // the usual loss of ticks that it accepts on its way
  int least_gain = 0;      // for each robot that gets a new route
  int largest_group = 8;
  int patience = 0;  // the ticks after which a robot that could not be helped is tried again
};

class Improver {
 public:
  Improver(const LaneGraph& graph, Timetable& timetable, Distances& distances, Navigator& navigator)
      : graph_(graph), timetable_(timetable), distances_(distances), navigator_(navigator) {}

  // Until the effort is spent, or nothing has been gained for long.
  void run(const Improvement& asked, int now, Budget& budget);

 private:
  struct Case {
    int earliest = 0;  // its arrival if it were alone
    int soon = 0;      // how long it waits on its next moves
    int tries = 0;     // in vain
    int tried_at = 0, tried_lateness = 0;
  };

  void review(int now, Budget& budget);
  void look_ahead(int robot);
  bool is_movable(int robot) const { return timetable_.journey(robot).is_movable(); }
  int arrival(int robot) const;
  int least_gain(int robot) const;
  int lateness(int robot);
  int draw_late_robot();
  void gather_neighbours(int robot);
  const Lane* step_towards(const Vector<int>& ticks_to_goal, int location, int spare_ticks);
  bool reroute(Budget& budget);
  Price excess(int robot) const;
  int draw_allowed_loss();
  int below(int bound) { return static_cast<int>(random_() % static_cast<unsigned>(bound)); }

  const LaneGraph& graph_;
  Timetable& timetable_;
  Distances& distances_;
  Navigator& navigator_;
  std::mt19937 random_;
  Improvement asked_;
  Vector<Case> cases_;
  Vector<int> group_;
};

}  // namespace ses
