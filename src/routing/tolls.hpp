// What driving a lane costs the other robots, judged by the traffic of late.
#pragma once

#include <cstdint>

#include "routing/journey.hpp"

namespace ses {

// Costs are in fractions of a tick.
using Price = std::int64_t;
constexpr Price price_of_a_tick = 16, any_price = price_of_a_tick * forever;

// The timetable shows whom a robot would meet if all went as planned. But routes that run against
// the stream also hold up the goals that have yet to come, and turn each stall into a jam. So on a
// busy floor the lanes sort themselves into directions, while on an empty one nothing costs extra.
class Tolls {
 public:
  explicit Tolls(const LaneGraph& graph) : graph_(graph), tolls_(graph.lanes()) {}

  void note_move(const Lane& lane);
  // The mean share of the speed that the robots would have alone, whenever a new goal comes.
  void note_speed(double share);
  // Works out the tolls again, if that is due.
  void update(int now);
  int of(const Lane& lane) const { return tolls_[lane.number]; }
  // From what is released up to the goal.
  Price of(const Journey& journey) const;

 private:
  const LaneGraph& graph_;
  Vector<int> tolls_;
  Vector<float> moves_;  // For each lane, with the older ones fading.
  double watched_ = 0;   // The time in which those were made, fading alike.
  double speed_ = 1;
  int updated_at_ = 0;
};

}  // namespace ses
