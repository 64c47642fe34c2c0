// What stays the same from one delay to the next: the robots' routes.
#pragma once

#include <cstdint>
#include <stdexcept>

#include "vector.hpp"

namespace ses {

using Robot = int;
using Vertex = int;  // A visit: the robot's first vertex plus the index in its route.
using Span = int;    // A turn in one queue: a visit at its location, or a stretch through a zone.
using Ticks = int;
using Cost = std::int64_t;

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

// A robot holds a zone from the start of its move into `enter` until it arrives at `exit`, which is
// one past its goal if it ends there.
struct ZoneSpans {
  Vector<int> zones;
  Vector<Vertex> enters;  // Rising.
  Vector<Vertex> exits;
};

// The spans are numbered with the visits first, and then those through zones.
class Routes {
 public:
  // `offsets` has each robot's first vertex, and then the number of vertices.
  Routes(Vector<Vertex> offsets, Vector<int> locations, ZoneSpans zones = {});

  int robots() const { return offsets_.count() - 1; }
  int vertices() const { return robots_.count(); }
  int spans() const { return queues_.count(); }
  bool has_zones() const { return !enters_.empty(); }
  Vertex start(Robot robot) const { return offsets_[robot]; }
  Vertex goal(Robot robot) const { return offsets_[robot + 1] - 1; }
  Robot robot(Vertex vertex) const { return robots_[vertex]; }
  // The locations and then the zones, each ordered as the caller numbered them. Below `spans()`.
  int queue(Span span) const { return queues_[span]; }
  int location(Vertex vertex) const { return queues_[vertex]; }
  Vertex enter(Span span) const { return span < vertices() ? span : enters_[span - vertices()]; }
  Vertex exit(Span span) const { return span < vertices() ? span + 1 : exits_[span - vertices()]; }
  // The first span through a zone that is entered at this vertex or later, and the first that is
  // left at it or later. Only for routes that have zones.
  Span first_entered_from(Vertex vertex) const { return first_entered_[vertex]; }
  Span first_left_from(Vertex vertex) const { return first_left_[vertex]; }

 private:
  void add_zones(const Vector<int>& zones);

  Vector<Vertex> offsets_;
  Vector<int> queues_;
  Vector<Robot> robots_;
  Vector<Vertex> enters_, exits_;
  Vector<Span> first_entered_, first_left_;
};

}  // namespace ses
