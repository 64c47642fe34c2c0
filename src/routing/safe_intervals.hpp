// Safe-interval search over location and heading: one robot's earliest way through the timetable.
#pragma once

#include <cstdint>

#include "routing/open_lanes.hpp"
#include "routing/timetable.hpp"
#include "routing/tolls.hpp"

namespace ses {

struct Wish {
  // Null to end at the nearest place that fits.
  const Vector<int>* ticks_to_goal = nullptr;
  int goal = none;
  int dwell = 0;
  bool rests = false;                    // whether nobody may come to the end after the robot
  bool parks = false;                    // whether it may rest only on parking
  bool ignores_ways_out = false;         // whether only firm holds count
  const Tolls* tolls = nullptr;          // if they count
  Price most = any_price;                // for the arrival and the tolls together
  const Vector<Visit>* along = nullptr;  // if given, the only locations that it may use
  int most_steps = 0;
  int exact_steps = forever;  // after so many, it heads for the goal at the risk of a longer way
  int most_haste = 1;         // by how many quarters; each further `exact_steps` double it
};

class SafeIntervalSearch {
 public:
  SafeIntervalSearch(const LaneGraph& graph, const OpenLanes& lanes, const Timetable& timetable)
      : graph_(graph),
        lanes_(lanes),
        timetable_(timetable),
        newest_at_(graph.locations(), none),
        allowed_in_(graph.locations()) {}

  // Whether there is a way on from the end of an open journey. `way` then has its visits.
  bool find(int robot, const Wish& wish, Budget& budget);
  const Vector<Visit>& way() const { return way_; }

 private:
  struct Node {
    Visit visit;
    int free_until;  // by when it must have arrived at the next; this names the safe interval
    int toll;
    int parent;
    int older_here;
    bool is_outdone;
  };
  struct Entry {
    std::int64_t priority;
    int node;
    bool operator<(const Entry& other) const {
      return priority != other.priority ? priority > other.priority : node < other.node;
    }
  };

  int held_until(const Hold& hold) const {
    return wish_.ignores_ways_out ? hold.firm_until : hold.until;
  }
  int to_go(int location) const {
    return wish_.ticks_to_goal ? journey_->ticks_for_distance((*wish_.ticks_to_goal)[location]) : 0;
  }
  void begin(int robot);
  void hurry();
  Entry entry_of(int node) const;
  void expand(int parent);
  Slice<Hold> holds_at(int location, int now);
  void gather(Slice<int> zones, int now, Vector<Hold>& holds) const;
  void reach(const Visit& visit, int free_until, int toll, int parent);
  bool may_rest(const Node& node) const;
  bool is_end(const Node& node) const;

  const LaneGraph& graph_;
  const OpenLanes& lanes_;
  const Timetable& timetable_;
  Wish wish_;
  int robot_ = none;
  const Journey* journey_ = nullptr;
  Vector<Hold> at_head_, on_lane_;
  int earliest_end_ = 0, latest_ = forever;
  int haste_ = 0;
  Vector<Node> nodes_;
  Vector<Entry> open_;
  Vector<int> newest_at_;
  Vector<unsigned> allowed_in_;  // For each location, the last search that was to go along it.
  unsigned searches_ = 0;
  Vector<Visit> way_;
};

}  // namespace ses
