#include "routing/safe_intervals.hpp"

namespace ses {

bool SafeIntervalSearch::find(int robot, const Wish& wish, Budget& budget) {
  wish_ = wish;
  robot_ = robot;
  journey_ = &timetable_.journey(robot);
  begin(robot);
  for (int steps = 0; !open_.empty() && steps < wish.most_steps && !budget.is_over(); ++steps) {
    budget.spend(1);
    if (steps >= wish.exact_steps && steps % wish.exact_steps == 0 && haste_ < wish.most_haste)
      hurry();
    std::pop_heap(open_.begin(), open_.end());
    int node = open_.back().node;
    open_.pop_back();
    if (nodes_[node].is_outdone) continue;
    if (!is_end(nodes_[node])) {
      expand(node);
      continue;
    }
    way_.clear();
    for (; nodes_[node].parent != none; node = nodes_[node].parent)
      way_.push_back(nodes_[node].visit);
    std::reverse(way_.begin(), way_.end());
    return true;
  }
  return false;
}

void SafeIntervalSearch::begin(int robot) {
  for (const Node& node : nodes_) newest_at_[node.visit.location] = none;
  nodes_.clear();
  open_.clear();
  earliest_end_ = 0;
  latest_ = static_cast<int>(std::min(wish_.most, any_price) / price_of_a_tick);
  haste_ = 0;
  if (wish_.along) {
    ++searches_;
    for (const Visit& visit : *wish_.along) allowed_in_[visit.location] = searches_;
  }
  if (wish_.rests && wish_.goal != none) {
    for (const Hold& hold : holds_at(wish_.goal, 0)) {
      if (hold.robot == robot || held_until(hold) <= hold.from) continue;
      earliest_end_ = std::max(earliest_end_, held_until(hold));
    }
  }
  const Journey& journey = timetable_.journey(robot);
  Visit here = journey.visits.back();
  int free_until = forever;
  for (const Hold& hold : holds_at(here.location, here.arrival)) {
    if (hold.robot != robot && hold.from >= here.arrival && held_until(hold) > hold.from) {
      free_until = hold.from - graph_.gap();
      break;
    }
  }
  here.arrival = journey.ready_at(journey.last());
  reach(here, free_until, 0, none);
}

void SafeIntervalSearch::hurry() {
  haste_ = std::max(2 * haste_, 1);
  for (Entry& entry : open_) entry = entry_of(entry.node);
  std::make_heap(open_.begin(), open_.end());
}

inline SafeIntervalSearch::Entry SafeIntervalSearch::entry_of(int node) const {
  const Visit& visit = nodes_[node].visit;
  const int left = to_go(visit.location);
  const Price end = std::max(visit.arrival + left, earliest_end_) + Price{left} * haste_ / 4;
  const Price price = std::min<Price>(end, forever / 2) * price_of_a_tick + nodes_[node].toll;
  return {price * forever + left, node};
}

void SafeIntervalSearch::expand(int parent) {
  const Node from = nodes_[parent];
  const int gap = graph_.gap();
  for (const Lane& lane : graph_.out_of(from.visit.location)) {
    if (!lanes_.has(lane) || (wish_.along && allowed_in_[lane.head] != searches_)) continue;
    const int ticks = journey_->ticks_for_move(graph_.move_ticks(from.visit.facing, lane));
    const int last_arrival = std::min({from.free_until, forever / 2, latest_ - to_go(lane.head)});
    const int latest_start = last_arrival - ticks;
    int start = from.visit.arrival;
    if (start > latest_start) continue;
    const int toll = std::min(from.toll + (wish_.tolls ? wish_.tolls->of(lane) : 0), forever);
    on_lane_.clear();
    gather(graph_.space().zones_on(lane.number), start, on_lane_);
    const auto wait_for_the_lane = [&] {
      for (const Hold& hold : on_lane_) {
        if (start + ticks + gap > hold.from) start = std::max(start, held_until(hold));
      }
    };
    wait_for_the_lane();
    for (const Hold& hold : holds_at(lane.head, start)) {
      if (start > latest_start) break;
      const int until = held_until(hold);
      if (until <= hold.from) continue;
      if (start + ticks + graph_.least_ticks() + gap <= hold.from) {
        reach({lane.head, start, start + ticks, lane.direction}, hold.from - gap, toll, parent);
      }
      start = std::max(start, until);
      wait_for_the_lane();
    }
    if (start <= latest_start)
      reach({lane.head, start, start + ticks, lane.direction}, forever, toll, parent);
  }
}

// By rising `from`. Those of different zones may overlap, and those that are over may be left out.
inline Slice<Hold> SafeIntervalSearch::holds_at(int location, int now) {
  const Vector<Hold>& own = timetable_.holds(location);
  const Hold* const last = own.data() + own.count();
  const Hold* first = own.data();
  // A binary search without branches, which would mostly be guessed wrong.
  for (int count = own.count(); count > 2; count -= count / 2) {
    first += first[count / 2 - 1].until < now ? count / 2 : 0;
  }
  const Slice<int> zones = graph_.space().zones_at(location);
  if (zones.empty()) return {first, last};
  at_head_.assign(first, last);
  gather(zones, now, at_head_);
  return {at_head_.data(), at_head_.data() + at_head_.count()};
}

// Adds the holds of other robots.
inline void SafeIntervalSearch::gather(Slice<int> zones, int now, Vector<Hold>& holds) const {
  if (zones.empty()) return;
  for (const int zone : zones) {
    for (const Hold& hold : timetable_.holds(zone)) {
      if (hold.robot != robot_ && held_until(hold) > std::max(hold.from, now)) {
        holds.push_back(hold);
      }
    }
  }
  std::sort(holds.begin(), holds.end(),
            [](const Hold& one, const Hold& other) { return one.from < other.from; });
}

void SafeIntervalSearch::reach(const Visit& visit, int free_until, int toll, int parent) {
  const int end = std::max(visit.arrival + to_go(visit.location), earliest_end_);
  if (end >= forever || end * price_of_a_tick + toll > wish_.most) return;
  int& newest = newest_at_[visit.location];
  for (int other = newest; other != none; other = nodes_[other].older_here) {
    Node& rival = nodes_[other];
    if (rival.free_until != free_until || rival.visit.facing != visit.facing) continue;
    if ((rival.visit.arrival - visit.arrival) * price_of_a_tick + rival.toll <= toll) return;
    rival.is_outdone = true;
    break;
  }
  nodes_.push_back({visit, free_until, toll, parent, newest, false});
  newest = nodes_.count() - 1;
  open_.push_back(entry_of(newest));
  std::push_heap(open_.begin(), open_.end());
}

// A robot need not leave for parking where it already stands, or where its goal is.
bool SafeIntervalSearch::may_rest(const Node& node) const {
  const bool stays =
      node.parent == none && journey_->last() == std::max(journey_->goal_visit, journey_->here);
  const SharedSpace& space = graph_.space();
  return stays || (space.rest_at(node.visit.location) >= (wish_.parks ? parking : any_rest) &&
                   !space.strands(nodes_[0].visit.location, node.visit.location));
}

bool SafeIntervalSearch::is_end(const Node& node) const {
  const bool is_there = wish_.goal == none ? may_rest(node) : node.visit.location == wish_.goal;
  const int leaves = node.visit.arrival + wish_.dwell + graph_.least_ticks();
  return is_there && node.free_until >= (wish_.rests ? forever : leaves);
}

}  // namespace ses
