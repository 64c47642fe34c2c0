// Routes one robot to its goal and on to a place to rest, and moves aside whoever is in its way.
#pragma once

#include "routing/safe_intervals.hpp"

namespace ses {

// How a robot goes about it, from the quickest to the likeliest to work.
enum class Manner { passes_through, queues_last, goes_round };

class Navigator {
 public:
  Navigator(const LaneGraph& graph, const OpenLanes& lanes, Timetable& timetable,
            Distances& distances)
      : graph_(graph),
        timetable_(timetable),
        distances_(distances),
        search_(graph, lanes, timetable) {}

  // Closes an open journey. After a failure the timetable must be undone. In a hurry, a long
  // search settles for a way that takes up to a quarter longer.
  bool route(int robot, Manner manner, int latest, Budget& budget, bool may_hurry = false);
  // Closes an open journey on the nearest parking, or else at the nearest place where it can
  // rest, and moves nobody else.
  bool rest(int robot, Budget& budget);
  // Its arrival if it were alone and never had to turn.
  int earliest_arrival(int robot, Budget& budget);

 private:
  const Vector<int>& ticks_to(int goal, Budget& budget);
  void clear_the_way(int robot);
  void clear(int robot, const Vector<Hold>& holds, int from, int until);

  const LaneGraph& graph_;
  Timetable& timetable_;
  Distances& distances_;
  SafeIntervalSearch search_;
  Vector<int> displaced_;
};

}  // namespace ses
