#include "routing/occupancy.hpp"

namespace ses {

void Occupancy::load(const Timetable& timetable, int left_out) {
  is_wall_.assign(graph_.locations(), false);
  is_taken_.assign(graph_.locations(), false);
  owners_.assign(has_zones() ? graph_.space().queues() : 0, 0);
  const auto is_on_floor = [&](int robot) { return timetable.journey(robot).is_on_floor(); };
  const auto end_of = [&](int robot) { return timetable.journey(robot).visits.back().location; };
  for (int robot = 0; robot < timetable.robots(); ++robot) {
    if (!is_on_floor(robot) || !timetable.journey(robot).is_anchored()) continue;
    is_wall_[end_of(robot)] = true;
    cover(end_of(robot), true);
  }
  is_walled_.assign(has_zones() ? graph_.lanes() : 0, false);
  for (int tail = 0; has_zones() && tail < graph_.locations(); ++tail) {
    for (const Lane& lane : graph_.out_of(tail)) is_walled_[lane.number] = !is_clear(lane, none);
  }
  for (int robot = 0; robot < timetable.robots(); ++robot) {
    if (robot != left_out && is_on_floor(robot) && !is_wall_[end_of(robot)]) toggle(end_of(robot));
  }
}

}  // namespace ses
