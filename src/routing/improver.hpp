// Neighbourhood search: routes a late robot again, together with some that stand in its way.
#pragma once

#include <random>

#include "routing/navigator.hpp"

namespace ses {

class Improver {
 public:
  Improver(const LaneGraph& graph, Timetable& timetable, Distances& distances, Navigator& navigator)
      : graph_(graph), timetable_(timetable), distances_(distances), navigator_(navigator) {}

  // Until the budget's share is spent, or nothing has been gained for long.
  // Above a temperature of 0 it also takes losses of about so many ticks.
  void run(unsigned seed, double temperature, Budget& budget);

 private:
  bool is_movable(int robot) const;
  int arrival(int robot) const;
  int lateness(int robot);
  int draw_late_robot();
  void gather_neighbours(int robot);
  const Lane* step_towards(const Vector<int>& ticks_to_goal, int location, int spare_ticks);
  int reroute(Budget& budget);
  int draw_allowed_loss();
  int below(int bound) { return static_cast<int>(random_() % static_cast<unsigned>(bound)); }

  const LaneGraph& graph_;
  Timetable& timetable_;
  Distances& distances_;
  Navigator& navigator_;
  std::mt19937 random_;
  double temperature_ = 0;
  Vector<int> group_, earliest_, tries_;
};

}  // namespace ses
