// Moves several robots jointly, so that one of them gets through a jam to its goal.
#pragma once

#include <cstdint>
#include <unordered_set>

#include "routing/occupancy.hpp"

namespace ses {

// It begins where the routes end, and moves one robot at a time, so its moves queue last
// everywhere. Only the one robot has a goal. The others are all alike, so a state is that robot's
// location and the set of locations that the others take. A step pushes a whole row of them.
class JamSearch {
 public:
  JamSearch(const LaneGraph& graph, const OpenLanes& lanes, Timetable& timetable)
      : graph_(graph), timetable_(timetable), occupancy_(graph, lanes) {}

  // Extends the journeys, or returns false and changes nothing.
  bool route(int robot, Budget& budget);

 private:
  struct Node {
    int parent;
    int at;
    int vacated, filled;  // by the others, before the robot steps to `at`; or `none`
    int penalty;
    std::uint64_t others;
  };
  struct Entry {
    int priority;
    int node;
    bool operator<(const Entry& other) const {
      return priority != other.priority ? priority > other.priority : node < other.node;
    }
  };

  bool begin(int robot);
  void expand(int parent);
  void push_aside(int parent, int location, int holes, int penalty);
  void add(const Node& node);
  bool is_drivable(const Node& node);
  void find_blockers();
  bool is_hole(int location) const;
  bool is_off_the_way(int location) const;
  Vector<int> row_of(const Node& node) const;
  void toggle(const Node& node);
  void toggle_all(int node);
  int trace_way(int from, Vector<const Lane*>& way) const;
  template <class Visitor>
  void spread(int from, int avoided, bool minds_zones, const Visitor& goes_on);
  void carry_out(int robot, int node);
  void move(int from, int to);

  const LaneGraph& graph_;
  Timetable& timetable_;
  Occupancy occupancy_;
  Vector<int> resting_;  // for each location, its robot or `none`
  Vector<int> hops_;     // to the goal; `forever` at a robot that may not be pushed
  Vector<int> came_from_, frontier_, holes_, blockers_, way_zones_;
  Vector<const Lane*> way_, other_way_;
  Vector<Node> nodes_;
  Vector<Entry> open_;
  std::unordered_set<std::uint64_t> seen_;
  std::int64_t steps_ = 0;
};

}  // namespace ses
