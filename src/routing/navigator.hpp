// Routes one robot to its goal and on to a place to rest, and moves aside whoever is in its way.
#pragma once

#include "routing/distances.hpp"
#include "routing/safe_intervals.hpp"

namespace ses {

// How a robot goes about it, from the quickest to the likeliest to work.
enum class Manner { passes_through, queues_last, goes_round };

struct Trip {
  Manner manner = Manner::passes_through;
  Price most = any_price;  // for the arrival and the tolls together
  bool pays_tolls = true;
  bool is_hurried = false;  // then a long search settles for a way that may not be the best
  const Vector<Visit>* along = nullptr;  // if given, the only locations that it may use
};

class Navigator {
 public:
  Navigator(const LaneGraph& graph, const OpenLanes& lanes, Timetable& timetable,
            Distances& distances, const Tolls& tolls)
      : graph_(graph),
        timetable_(timetable),
        distances_(distances),
        tolls_(tolls),
        search_(graph, lanes, timetable) {}

  // Closes an open journey. After a failure the timetable must be undone.
  bool route(int robot, const Trip& trip, Budget& budget) {
    return find(robot, trip, budget) && take_way(robot, budget);
  }
  // The two halves of that, of which the first changes nothing.
  bool find(int robot, const Trip& trip, Budget& budget);
  bool take_way(int robot, Budget& budget);
  // Closes an open journey on the nearest parking, or else at the nearest place where it can
  // rest, and moves nobody else.
  bool rest(int robot, Budget& budget);
  Price tolls_of(int robot) const { return tolls_.of(timetable_.journey(robot)); }
  // No later than its arrival if it were alone.
  int earliest_arrival(int robot, Budget& budget);

 private:
  const Vector<int>& ticks_to(int goal, Budget& budget);
  void clear_the_way(int robot);
  void clear(int robot, const Vector<Hold>& holds, int from, int until);

  const LaneGraph& graph_;
  Timetable& timetable_;
  Distances& distances_;
  const Tolls& tolls_;
  SafeIntervalSearch search_;
  Vector<int> displaced_;
};

}  // namespace ses
