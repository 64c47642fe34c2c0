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

Routes::Routes(Vector<Vertex> offsets, Vector<int> locations, ZoneSpans zones)
    : offsets_(std::move(offsets)),
      queues_(std::move(locations)),
      robots_(queues_.count()),
      enters_(std::move(zones.enters)),
      exits_(std::move(zones.exits)) {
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
  if (std::any_of(queues_.begin(), queues_.end(), is_sparse)) close_gaps(queues_);
  require(zones.zones.count() == enters_.count() && exits_.count() == enters_.count(),
          "each span needs its zone and its two vertices");
  if (!has_zones()) return;
  close_gaps(zones.zones);
  add_zones(zones.zones);
}

void Routes::add_zones(const Vector<int>& zones) {
  require(std::is_sorted(enters_.begin(), enters_.end()) && enters_.front() >= 0 &&
              enters_.back() < vertices(),
          "spans must be entered at rising vertices");
  for (const int zone : zones) queues_.push_back(vertices() + zone);
  first_entered_.assign(vertices() + 1, spans());
  first_left_ = first_entered_;
  for (Span span = spans() - 1; span >= vertices(); --span) {
    const Robot own = robot(enter(span));
    require(exit(span) >= enter(span) && exit(span) > start(own) && exit(span) <= goal(own) + 1,
            "a span must end on its own route");
    first_entered_[enter(span)] = first_left_[exit(span)] = span;
  }
  for (Vertex vertex = vertices() - 1; vertex >= 0; --vertex) {
    first_entered_[vertex] = std::min(first_entered_[vertex], first_entered_[vertex + 1]);
    first_left_[vertex] = std::min(first_left_[vertex], first_left_[vertex + 1]);
  }
}

}  // namespace ses
