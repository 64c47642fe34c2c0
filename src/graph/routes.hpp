// What stays the same from one delay to the next: the robots' routes.
#pragma once

#include <cstdint>
#include <stdexcept>

#include "vector.hpp"

namespace ses {

using Robot = int;
using Vertex = int;  // A visit: the robot's first vertex plus the index in its route.
using Ticks = int;
using Cost = std::int64_t;

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

class Routes {
 public:
  // `offsets` has each robot's first vertex, and then the number of vertices.
  Routes(Vector<Vertex> offsets, Vector<int> locations);

  int robots() const { return offsets_.count() - 1; }
  int vertices() const { return locations_.count(); }
  Vertex start(Robot robot) const { return offsets_[robot]; }
  Vertex goal(Robot robot) const { return offsets_[robot + 1] - 1; }
  Robot robot(Vertex vertex) const { return robots_[vertex]; }
  // Ordered as the caller numbered them, and always less than `vertices()`.
  int location(Vertex vertex) const { return locations_[vertex]; }

 private:
  Vector<Vertex> offsets_;
  Vector<int> locations_;
  Vector<Robot> robots_;
};

}  // namespace ses
