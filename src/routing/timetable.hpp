// The robots' timed routes, and for each location and zone who holds it when.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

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

// What is left of one robot's route. It stands on the first visit.
struct Journey {
  Vector<Visit> visits;
  int released = 0;  // the last visit that must stay as it is
  int delay = 0;
  int goal = none;
  int goal_visit = none;
  int dwell = 0;         // at its goal
  bool stays = false;    // whether it ends at its goal, and is never moved aside from there
  bool is_open = false;  // whether it is being routed, and so has no place to rest yet
  int pace = usual_pace;

  // Rounding the moves up and the distances down keeps the latter a lower bound.
  int ticks_for_move(int usual) const { return at_pace(usual, usual_pace - 1); }
  int ticks_for_distance(int usual) const { return at_pace(usual, 0); }
  int at_pace(int usual, int rounding) const {
    return static_cast<int>(
        std::min<std::int64_t>((std::int64_t{usual} * pace + rounding) >> pace_bits, forever));
  }
  int last() const { return visits.count() - 1; }
  int ready_at(int index) const {
    return (index == 0 ? delay : visits[index].arrival) + (index == goal_visit ? dwell : 0);
  }
  bool seeks_goal() const { return goal != none && goal_visit == none; }
  bool is_anchored() const { return stays && !seeks_goal(); }
  // What follows this visit is only a way out, and gives way to any robot with a goal.
  int last_firm() const { return is_anchored() ? last() : std::max(released, goal_visit); }
};

// A robot holds a location or a zone from the start of its move into the visit `index` until its
// arrival at the visit `exit`.
struct Hold {
  int from;
  int firm_until;
  int until;
  int robot;
  int index;
  int exit;
};

// Holds never overlap. So the times satisfy every Type-2 edge of the order in which they stand,
// and that order has no cycle.
class Timetable {
 public:
  explicit Timetable(const LaneGraph& graph)
      : graph_(graph), holds_(graph.space().queues()), latest_span_(holds_.count()) {}

  // Each queue is passed in the order of the `start` of the visits that enter it, which need be no
  // time.
  void load(Vector<Journey> journeys);
  // Makes every visit as early as the order allows.
  void retime();

  int robots() const { return journeys_.count(); }
  const Journey& journey(int robot) const { return journeys_[robot]; }
  const Vector<Hold>& holds(int queue) const { return holds_[queue]; }
  // Visits the queues that a robot holds while it stands at a location.
  template <class Visitor>
  void for_queues_at(int location, const Visitor& visit) const {
    visit(holds_[location]);
    for (const int zone : graph_.space().zones_at(location)) visit(holds_[zone]);
  }
  int gone_at_best(int ready) const { return ready + graph_.least_ticks(); }

  // Drops the visits after `index`, and leaves the journey open.
  void cut(int robot, int index);
  // Adds visits that fit. A journey that ends at its goal stays open, unless the robot stays.
  enum class End { goal, rest };
  void extend(int robot, const Vector<Visit>& visits, End end);
  // Changes since the last `keep` or `undo` stay, or are taken back.
  void keep() { saved_.clear(); }
  void undo();
  void keep_if(bool is_wanted) { is_wanted ? keep() : undo(); }

 private:
  struct Place {
    int robot;
    int index;
  };
  struct ZoneSpan {
    int zone, index, exit;
    Place awaited;  // The arrival that clears the zone for it, if any.
  };

  void find_spans(int robot);
  Hold hold_of(int robot, int index, int exit) const;
  void retime_holds(int queue);
  void save(int robot);
  void add_holds(int robot, int first);
  void remove_holds(int robot, int first);
  void find_predecessors();
  void advance(int robot, Vector<int>& timed, Vector<Vector<int>>& waiting, Vector<int>& awake);

  const LaneGraph& graph_;
  Vector<Journey> journeys_;
  Vector<Vector<Hold>> holds_;
  Vector<std::pair<int, Journey>> saved_;
  Vector<Vector<Place>> before_;
  Vector<Vector<ZoneSpan>> spans_;  // Of each robot, by rising `index`.
  Vector<int> latest_span_;         // For each zone, while a robot's spans are being found.
};

}  // namespace ses
