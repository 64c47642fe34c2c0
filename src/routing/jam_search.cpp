#include "routing/jam_search.hpp"

namespace ses {
namespace {

constexpr std::int64_t most_steps = 600'000;
constexpr int cost_of_a_blocker = 4;
constexpr int most_blockers = 4, most_bystanders = 6, most_holes = 6;
// Moves that do not clear the way are tried only once the others have led nowhere.
constexpr int penalty_of_a_shove = 2, penalty_of_a_shuffle = 60;

std::uint64_t key_of(int value) {
  std::uint64_t key = static_cast<std::uint64_t>(value + 1) * 0x9e3779b97f4a7c15U;
  key = (key ^ (key >> 31)) * 0xd6e8feb86659fd93U;
  return key ^ (key >> 32);
}

bool contains(const Vector<int>& values, int value) {
  return std::find(values.begin(), values.end(), value) != values.end();
}

}  // namespace

bool JamSearch::route(int robot, Budget& budget) {
  if (!begin(robot)) return false;
  for (steps_ = 0; !open_.empty() && steps_ < most_steps && !budget.is_over();) {
    std::pop_heap(open_.begin(), open_.end());
    const int node = open_.back().node;
    open_.pop_back();
    if (hops_[nodes_[node].at] == 0) {
      carry_out(robot, node);
      return true;
    }
    const std::int64_t steps_before = steps_;
    toggle_all(node);
    expand(node);
    toggle_all(node);
    budget.spend(1 + (steps_ - steps_before) / 8);
  }
  return false;
}

bool JamSearch::begin(int robot) {
  resting_.assign(graph_.locations(), none);
  came_from_.assign(graph_.locations(), none);
  is_taken_.assign(graph_.locations(), false);
  for (int other = 0; other < timetable_.robots(); ++other) {
    const Journey& journey = timetable_.journey(other);
    resting_[journey.visits.back().location] = other;
    is_taken_[journey.visits.back().location] = other != robot && !journey.is_anchored();
  }
  const auto is_wall = [&](int location) {
    return resting_[location] != none && timetable_.journey(resting_[location]).is_anchored();
  };
  const Journey& journey = timetable_.journey(robot);
  if (is_wall(journey.goal)) return false;
  hops_.assign(graph_.locations(), forever);
  hops_[journey.goal] = 0;
  frontier_.assign(1, journey.goal);
  for (int next = 0; next < frontier_.count(); ++next) {
    for (const Lane& lane : graph_.into(frontier_[next])) {
      if (!lanes_.has(lane) || hops_[lane.head] != forever || is_wall(lane.head)) continue;
      hops_[lane.head] = hops_[frontier_[next]] + 1;
      frontier_.push_back(lane.head);
    }
  }
  nodes_.clear();
  open_.clear();
  seen_.clear();
  add({none, journey.visits.back().location, none, none, 0, 0});
  return !open_.empty();
}

void JamSearch::expand(int parent) {
  const Node from = nodes_[parent];
  trace_way(from.at, way_);
  for (const Lane& lane : graph_.out_of(from.at)) {
    if (!lanes_.has(lane)) continue;
    int hole = none;
    spread(lane.head, from.at, [&](int location) {
      if (!is_taken_[location]) hole = location;
      return hole == none;
    });
    if (hole == lane.head) {
      add({parent, lane.head, none, none, from.penalty, from.others});
    } else if (hole != none) {
      add({parent, lane.head, lane.head, hole, from.penalty + penalty_of_a_shove, from.others});
    }
  }
  int blockers = 0;
  for (const int location : way_) {
    if (is_taken_[location] && ++blockers <= most_blockers) push_aside(parent, location, 2, 0);
  }
  Vector<int> bystanders;
  spread(from.at, none, [&](int location) {
    if (is_taken_[location]) bystanders.push_back(location);
    return bystanders.count() < most_bystanders && frontier_.count() < 8 * most_bystanders;
  });
  for (const int location : bystanders) {
    push_aside(parent, location, most_holes, penalty_of_a_shuffle);
  }
}

// Into each of the nearest free locations. Without a penalty, only those off the way count.
void JamSearch::push_aside(int parent, int location, int holes, int penalty) {
  const Node from = nodes_[parent];
  holes_.clear();
  spread(location, from.at, [&](int hole) {
    if (!is_taken_[hole] && (penalty || !contains(way_, hole))) holes_.push_back(hole);
    return holes_.count() < holes;
  });
  for (const int hole : holes_) {
    add({parent, from.at, location, hole, from.penalty + penalty, from.others});
  }
}

void JamSearch::add(const Node& node) {
  if (hops_[node.at] == forever) return;
  std::uint64_t others = node.others;
  if (node.vacated != none) others ^= key_of(node.vacated) ^ key_of(node.filled);
  if (!seen_.insert(others ^ key_of(graph_.locations() + node.at)).second) return;
  nodes_.push_back(node);
  nodes_.back().others = others;
  toggle(node);
  const int blockers = trace_way(node.at, other_way_);
  toggle(node);
  steps_ += other_way_.count() / 4;
  open_.push_back(
      {hops_[node.at] + cost_of_a_blocker * blockers + node.penalty, nodes_.count() - 1});
  std::push_heap(open_.begin(), open_.end());
}

void JamSearch::toggle(const Node& node) {
  if (node.vacated == none) return;
  is_taken_[node.vacated] = !is_taken_[node.vacated];
  is_taken_[node.filled] = !is_taken_[node.filled];
}

// From the first state to this one, or back.
void JamSearch::toggle_all(int node) {
  for (; node != none; node = nodes_[node].parent) toggle(nodes_[node]);
}

// A way of the fewest moves, by free locations where there is a choice. Returns the robots on it.
int JamSearch::trace_way(int from, Vector<int>& way) const {
  way.clear();
  int blockers = 0;
  while (hops_[from] > 0) {
    int next = none;
    for (const Lane& lane : graph_.out_of(from)) {
      const bool is_nearer = lanes_.has(lane) && hops_[lane.head] < hops_[from];
      if (is_nearer && (next == none || is_taken_[next])) next = lane.head;
    }
    blockers += is_taken_[next];
    way.push_back(from = next);
  }
  return blockers;
}

// Breadth first over open lanes, while `goes_on` says so. `came_from_` then leads back to `from`.
template <class Visitor>
void JamSearch::spread(int from, int avoided, const Visitor& goes_on) {
  for (const int location : frontier_) came_from_[location] = none;
  frontier_.clear();
  const auto enter = [&](int location, int before) {
    const int robot = resting_[location];
    const bool is_wall = robot != none && timetable_.journey(robot).is_anchored();
    if (is_wall || location == avoided || came_from_[location] != none) return;
    came_from_[location] = before;
    frontier_.push_back(location);
  };
  enter(from, from);
  for (int next = 0; next < frontier_.count() && goes_on(frontier_[next]); ++next, ++steps_) {
    for (const Lane& lane : graph_.out_of(frontier_[next])) {
      if (lanes_.has(lane)) enter(lane.head, frontier_[next]);
    }
  }
}

void JamSearch::carry_out(int robot, int node) {
  Vector<int> chain;
  for (; nodes_[node].parent != none; node = nodes_[node].parent) chain.push_back(node);
  std::reverse(chain.begin(), chain.end());
  for (const int link : chain) {
    const Node& step = nodes_[link];
    const int at = nodes_[step.parent].at;
    if (step.vacated != none) {
      spread(step.vacated, at, [&](int location) { return location != step.filled; });
      Vector<int> row{step.filled};
      while (row.back() != step.vacated) row.push_back(came_from_[row.back()]);
      // Each robot of the row moves up to where the one ahead of it stood.
      for (int place = 1, hole = 0; place < row.count(); ++place) {
        if (resting_[row[place]] == none) continue;
        for (int on = place; on > hole; --on) move(row[on], row[on - 1]);
        hole = place;
      }
    }
    if (step.at != at) move(at, step.at);
  }
  timetable_.extend(robot, {}, Timetable::End::goal);
  timetable_.extend(robot, {}, Timetable::End::rest);
}

void JamSearch::move(int from, int to) {
  const int robot = resting_[from];
  const Journey& journey = timetable_.journey(robot);
  const Lane& lane = *graph_.between(from, to);
  int start = journey.ready_at(journey.last());
  if (!timetable_.holds(to).empty()) start = std::max(start, timetable_.holds(to).back().until);
  const int arrival = start + graph_.move_ticks(journey.visits.back().facing, lane);
  timetable_.extend(robot, {{to, start, arrival, lane.direction}}, Timetable::End::rest);
  std::swap(resting_[from], resting_[to]);
}

}  // namespace ses
