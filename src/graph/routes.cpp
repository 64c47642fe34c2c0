#include "graph/routes.hpp"

#include <algorithm>
#include <utility>

namespace ses {
namespace {

// A site may have far more locations than the routes have visits.
void close_gaps(Vector<int>& locations) {
  Vector<int> used = locations;
  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());
  for (int& location : locations) {
    location =
        static_cast<int>(std::lower_bound(used.begin(), used.end(), location) - used.begin());
  }
}

}  // namespace

Routes::Routes(Vector<Vertex> offsets, Vector<int> locations)
    : offsets_(std::move(offsets)), locations_(std::move(locations)), robots_(vertices()) {
  require(!offsets_.empty() && offsets_.front() == 0 && offsets_.back() == vertices(),
          "offsets must run from 0 to the number of visits");
  for (Robot robot = 0; robot < robots(); ++robot) {
    require(offsets_[robot] < offsets_[robot + 1], "every route must have a visit");
  }
  for (Robot robot = 0; robot < robots(); ++robot) {
    for (Vertex vertex = start(robot); vertex <= goal(robot); ++vertex) {
      robots_[vertex] = robot;
      require(location(vertex) >= 0, "a location is negative");
      require(vertex == start(robot) || location(vertex) != location(vertex - 1),
              "a route visits one location twice in a row");
    }
  }
  const auto is_sparse = [&](int location) { return location >= vertices(); };
  if (std::any_of(locations_.begin(), locations_.end(), is_sparse)) close_gaps(locations_);
}

}  // namespace ses
