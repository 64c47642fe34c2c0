// The part of the timetable in which another passing order could help, as a plan for the search.
#pragma once

#include "routing/timetable.hpp"

namespace ses {

// The routes of some robots from where they stand, up to where they are at one moment. Any order of
// these visits in which each robot passes its last one last fits the rest of the timetable.
struct Window {
  Vector<int> robots, released, delays;
  Vector<int> offsets{0}, locations, arrivals, durations;
};

// It has the robots that wait, and all that share a queue with those, directly or not. It ends so
// early that the whole fleet has about `most_visits` in it. It is empty unless the waits add up to
// `least_wait`.
Window window_of(const LaneGraph& graph, const Timetable& timetable, int most_visits,
                 int least_wait);

}  // namespace ses
