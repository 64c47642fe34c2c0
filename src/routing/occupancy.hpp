// Which locations and zones the robots of a jam take up, while they all stand.
#pragma once

#include "routing/open_lanes.hpp"
#include "routing/timetable.hpp"

namespace ses {

class Occupancy {
 public:
  Occupancy(const LaneGraph& graph, const OpenLanes& lanes) : graph_(graph), lanes_(lanes) {}

  // All robots but one, where their routes end. Those that are anchored are walls.
  void load(const Timetable& timetable, int left_out);

  bool is_wall(int location) const { return is_wall_[location]; }
  // By a robot that may be pushed.
  bool is_taken(int location) const { return is_taken_[location]; }
  // Whether the lane is open and clear of walls, apart from the location that it starts at.
  bool is_open(const Lane& lane) const {
    return lanes_.has(lane) && !is_wall_[lane.head] && !(has_zones() && is_walled_[lane.number]);
  }

  void toggle(int location) {
    is_taken_[location] = !is_taken_[location];
    cover(location, is_taken_[location]);
  }
  // Has a robot at the location take up its zones, or no longer.
  void cover(int location, bool is_covered) {
    for (const int zone : graph_.space().zones_at(location)) {
      owners_[zone] += is_covered ? location + 1 : -location - 1;
    }
  }

  template <class Visitor>
  void for_zones_of(const Lane& lane, const Visitor& visit) const {
    for (const int zone : graph_.space().zones_at(lane.head)) visit(zone);
    for (const int zone : graph_.space().zones_on(lane.number)) visit(zone);
  }
  // The location of the robot that takes up a zone, or `none`.
  int owner(int zone) const { return owners_[zone] - 1; }
  // Whether no robot but the one at `mover` takes up a zone that the lane leads into.
  bool is_clear(const Lane& lane, int mover) const {
    bool is_free = true;
    for_zones_of(lane, [&](int zone) { is_free &= owner(zone) == none || owner(zone) == mover; });
    return is_free;
  }

 private:
  bool has_zones() const { return graph_.space().has_zones(); }

  const LaneGraph& graph_;
  const OpenLanes& lanes_;
  Vector<char> is_wall_, is_taken_, is_walled_;
  Vector<int> owners_;  // A sum, so that changes can be made and undone in any order.
};

}  // namespace ses
