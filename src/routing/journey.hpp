// One robot's timed route, and its turns at the locations and zones on it.
#pragma once

#include <algorithm>
#include <cstdint>

#include "routing/lane_graph.hpp"

namespace ses {

// A robot's moves take `pace / usual_pace` times as long as the lanes say, and never less.
constexpr int pace_bits = 6, usual_pace = 1 << pace_bits, slowest_pace = 32 * usual_pace;

struct Visit {
  int location;
  int start;  // of the move into it
  int arrival;
  int facing;
};

// What a robot wants, and how it drives.
struct Errand {
  int goal = none;
  int dwell = 0;       // at its goal
  bool stays = false;  // whether it ends at its goal, and is never moved aside from there
  int pace = usual_pace;

  bool operator==(const Errand& other) const {
    return goal == other.goal && dwell == other.dwell && stays == other.stays && pace == other.pace;
  }
};

// A robot that is not on the floor has no visits.
struct Journey : Errand {
  Vector<Visit> visits;
  int first = 0;     // the route index of `visits[0]`
  int here = 0;      // the visit on which it stands; those before it are over
  int released = 0;  // the last visit that must stay as it is
  int ready = 0;     // when it can leave `here`, or has left
  int goal_visit = none;
  bool is_open = false;  // whether it is being routed, and so has no place to rest yet

  // Rounding the moves up and the distances down keeps the latter a lower bound.
  int ticks_for_move(int usual) const { return at_pace(usual, usual_pace - 1); }
  int ticks_for_distance(int usual) const { return at_pace(usual, 0); }
  int at_pace(int usual, int rounding) const {
    return static_cast<int>(
        std::min<std::int64_t>((std::int64_t{usual} * pace + rounding) >> pace_bits, forever));
  }
  bool is_on_floor() const { return !visits.empty(); }
  int last() const { return visits.count() - 1; }
  int ready_at(int index) const {
    return (index == here ? ready : visits[index].arrival) + (index == goal_visit ? dwell : 0);
  }
  // How long it stands before the move into a visit that is not released.
  int wait_before(int index) const { return visits[index].start - ready_at(index - 1); }
  bool seeks_goal() const { return goal != none && goal_visit == none && is_on_floor(); }
  bool is_anchored() const { return stays && !seeks_goal(); }
  // Whether another way to its goal could be had.
  bool is_movable() const { return goal_visit > released; }
  // What follows this visit is only a way out, and gives way to any robot with a goal.
  int last_firm() const { return is_anchored() ? last() : std::max(released, goal_visit); }
};

// A robot holds a location or a zone from the start of its move into the visit `index` until the
// graph's `gap` after its arrival at the visit `exit`.
struct Hold {
  int from;
  int firm_until;
  int until;
  int robot;
  int index;
  int exit;
};

}  // namespace ses
