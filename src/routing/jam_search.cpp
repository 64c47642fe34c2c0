#include "routing/jam_search.hpp"

namespace ses {
namespace {

// Bounds the search for a goal that cannot be served, where the caller has set no time limit.
constexpr std::int64_t most_steps = 600'000;
// In moves: a blocker steps aside and is passed, and a detour round it is two moves longer.
constexpr int cost_of_a_blocker = 4;
// A step branches into blockers and bystanders times holes. The first few of each decide whether
// the robot gets on, and later ones come into view as it does.
constexpr int most_blockers = 4, most_bystanders = 6, most_holes = 6;
// A shove costs less than the blocker that it removes, and so is preferred to waiting for room.
constexpr int penalty_of_a_shove = 2;
// Moves that do not clear the way are tried only once the others have led nowhere, so this is
// more than the length of a usual way.
constexpr int penalty_of_a_shuffle = 60;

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
  for (int other = 0; other < timetable_.robots(); ++other) {
    const Journey& own = timetable_.journey(other);
    if (own.is_on_floor()) resting_[own.visits.back().location] = other;
  }
  occupancy_.load(timetable_, robot);
  const Journey& journey = timetable_.journey(robot);
  if (occupancy_.is_wall(journey.goal)) return false;
  hops_.assign(graph_.locations(), forever);
  hops_[journey.goal] = 0;
  frontier_.assign(1, journey.goal);
  for (int next = 0; next < frontier_.count(); ++next) {
    for (const Lane& lane : graph_.into(frontier_[next])) {
      if (!occupancy_.is_open(lane) || hops_[lane.head] != forever) continue;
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
  find_blockers();
  for (const Lane& lane : graph_.out_of(from.at)) {
    if (!occupancy_.is_open(lane)) continue;
    if (!occupancy_.is_taken(lane.head)) {
      add({parent, lane.head, none, none, from.penalty, from.others});
      continue;
    }
    int hole = none;
    spread(lane.head, from.at, true, [&](int location) {
      if (is_hole(location)) hole = location;
      return hole == none;
    });
    if (hole != none) {
      add({parent, lane.head, lane.head, hole, from.penalty + penalty_of_a_shove, from.others});
    }
  }
  for (const int location : blockers_) push_aside(parent, location, 2, 0);
  Vector<int> bystanders;
  spread(from.at, none, false, [&](int location) {
    if (occupancy_.is_taken(location)) bystanders.push_back(location);
    return bystanders.count() < most_bystanders && frontier_.count() < 8 * most_bystanders;
  });
  for (const int location : blockers_) {
    if (!contains(bystanders, location) && graph_.space().has_zones())
      bystanders.push_back(location);
  }
  for (const int location : bystanders) {
    push_aside(parent, location, most_holes, penalty_of_a_shuffle);
  }
}

// The first robots on the way, or too close to it.
void JamSearch::find_blockers() {
  blockers_.clear();
  way_zones_.clear();
  const auto note = [&](int location) {
    const bool is_new = location != none && !contains(blockers_, location);
    if (is_new && blockers_.count() < most_blockers) blockers_.push_back(location);
  };
  for (const Lane* lane : way_) {
    if (occupancy_.is_taken(lane->head)) note(lane->head);
    occupancy_.for_zones_of(*lane, [&](int zone) {
      way_zones_.push_back(zone);
      note(occupancy_.owner(zone));
    });
  }
  std::sort(way_zones_.begin(), way_zones_.end());
}

bool JamSearch::is_hole(int location) const {
  return !occupancy_.is_taken(location) && graph_.space().rest_at(location) != no_rest;
}

bool JamSearch::is_off_the_way(int location) const {
  const Slice<int> zones = graph_.space().zones_at(location);
  const auto leads_there = [&](const Lane* lane) { return lane->head == location; };
  const auto is_on_the_way = [&](int zone) {
    return std::binary_search(way_zones_.begin(), way_zones_.end(), zone);
  };
  return std::none_of(way_.begin(), way_.end(), leads_there) &&
         std::none_of(zones.begin(), zones.end(), is_on_the_way);
}

// Into each of the nearest free locations. Without a penalty, only those off the way count.
void JamSearch::push_aside(int parent, int location, int holes, int penalty) {
  const Node from = nodes_[parent];
  holes_.clear();
  spread(location, from.at, true, [&](int hole) {
    if (is_hole(hole) && (penalty || is_off_the_way(hole))) holes_.push_back(hole);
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
  if (graph_.space().has_zones() && node.parent != none && !is_drivable(node)) return;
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

// Whether each move of a step keeps clear of the zones that the other robots then take up.
bool JamSearch::is_drivable(const Node& node) {
  const int at = nodes_[node.parent].at;
  const Vector<int> row = row_of(node);
  bool is_clear = true;
  occupancy_.cover(at, true);
  for (int place = 1, hole = 0; place < row.count(); ++place) {
    if (!occupancy_.is_taken(row[place])) continue;
    for (int on = place; on > hole; --on) {
      is_clear &= occupancy_.is_clear(*graph_.between(row[on], row[on - 1]), row[place]);
    }
    occupancy_.toggle(row[place]);
    occupancy_.toggle(row[std::exchange(hole, place)]);
  }
  if (node.at != at) is_clear &= occupancy_.is_clear(*graph_.between(at, node.at), at);
  occupancy_.cover(at, false);
  toggle(node);
  return is_clear;
}

// From the location that a step fills back to the one that it vacates, as last spread.
Vector<int> JamSearch::row_of(const Node& node) const {
  if (node.vacated == none) return {};
  Vector<int> row{node.filled};
  while (row.back() != node.vacated) row.push_back(came_from_[row.back()]);
  return row;
}

void JamSearch::toggle(const Node& node) {
  if (node.vacated == none) return;
  occupancy_.toggle(node.vacated);
  occupancy_.toggle(node.filled);
}

// From the first state to this one, or back.
void JamSearch::toggle_all(int node) {
  for (; node != none; node = nodes_[node].parent) toggle(nodes_[node]);
}

// A way of the fewest moves, by free locations where there is a choice. Returns the robots on it.
int JamSearch::trace_way(int from, Vector<const Lane*>& way) const {
  way.clear();
  int blockers = 0;
  for (bool was_clear = true; hops_[from] > 0; from = way.back()->head) {
    const auto is_free = [&](const Lane& lane) {
      return !occupancy_.is_taken(lane.head) && occupancy_.is_clear(lane, none);
    };
    const Lane* next = nullptr;
    for (const Lane& lane : graph_.out_of(from)) {
      const bool is_nearer = occupancy_.is_open(lane) && hops_[lane.head] < hops_[from];
      if (is_nearer && (!next || !is_free(*next))) next = &lane;
    }
    const bool is_clear = occupancy_.is_clear(*next, none);
    blockers += occupancy_.is_taken(next->head) || (was_clear && !is_clear);
    was_clear = is_clear;
    way.push_back(next);
  }
  return blockers;
}

// Breadth first over open lanes, while `goes_on` says so. `came_from_` then leads back to `from`.
// If it minds zones, it keeps out of those that `avoided` and the robots not at `from` take up.
template <class Visitor>
void JamSearch::spread(int from, int avoided, bool minds_zones, const Visitor& goes_on) {
  for (const int location : frontier_) came_from_[location] = none;
  frontier_.assign(1, came_from_[from] = from);
  if (minds_zones) occupancy_.cover(avoided, true);
  for (int next = 0; next < frontier_.count() && goes_on(frontier_[next]); ++next, ++steps_) {
    for (const Lane& lane : graph_.out_of(frontier_[next])) {
      if (!occupancy_.is_open(lane) || lane.head == avoided || came_from_[lane.head] != none ||
          graph_.space().strands(frontier_[next], lane.head) ||
          (minds_zones && !occupancy_.is_clear(lane, from))) {
        continue;
      }
      came_from_[lane.head] = frontier_[next];
      frontier_.push_back(lane.head);
    }
  }
  if (minds_zones) occupancy_.cover(avoided, false);
}

void JamSearch::carry_out(int robot, int node) {
  Vector<int> chain;
  for (; nodes_[node].parent != none; node = nodes_[node].parent) chain.push_back(node);
  std::reverse(chain.begin(), chain.end());
  for (const int link : chain) {
    const Node& step = nodes_[link];
    const int at = nodes_[step.parent].at;
    if (step.vacated != none) {
      spread(step.vacated, at, true, [&](int location) { return location != step.filled; });
      const Vector<int> row = row_of(step);
      toggle(step);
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
  const auto queue_last = [&](int queue) {
    const Vector<Hold>& holds = timetable_.holds(queue);
    if (!holds.empty() && holds.back().robot != robot) start = std::max(start, holds.back().until);
  };
  queue_last(to);
  occupancy_.for_zones_of(lane, queue_last);
  const int arrival =
      start + journey.ticks_for_move(graph_.move_ticks(journey.visits.back().facing, lane));
  timetable_.extend(robot, {{to, start, arrival, lane.direction}}, Timetable::End::rest);
  std::swap(resting_[from], resting_[to]);
}

}  // namespace ses
