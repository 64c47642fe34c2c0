#include "graph/clash_finder.hpp"

#include <algorithm>
#include <utility>

namespace ses {
namespace {

constexpr Ticks always = -1;
// So that a crowd at one location never yields all its pairs.
constexpr int most_clashes_of_a_visit = 16;
// Beyond this many places a visit, sorting by insertion loses to sorting afresh.
constexpr int most_moves_of_a_visit = 24;

}  // namespace

ClashFinder::ClashFinder(const Stpg& stpg)
    : stpg_(stpg),
      routes_(stpg.routes()),
      arrivals_(routes_.vertices()),
      slots_(routes_.spans() + 2),
      slot_of_(routes_.spans()),
      clear_until_(routes_.spans()) {}

void ClashFinder::reset() {
  ++revision_;
  moved_.clear();
  suspects_.clear();
  stale_.assign(routes_.robots(), none);
  clear_until_.assign(routes_.spans(), for_ever);
  for (Vertex vertex = 0; vertex < routes_.vertices(); ++vertex) {
    arrivals_[vertex] = std::max(stpg_.alone(vertex), 0);
  }
  const Vector<Span>& queues = stpg_.queues();
  slots_.resize(queues.count() + 2);
  slots_.front() = slots_.back() = {0, 0, none, none};
  for (int slot = 1; slot <= queues.count(); ++slot) slot_of_[queues[slot - 1]] = slot;
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    const Vertex reached = stpg_.reached(robot), goal = routes_.goal(robot);
    for (Vertex vertex = reached; vertex <= goal; ++vertex) {
      slots_[slot_of_[vertex]] = {
          vertex == reached ? always : arrivals_[vertex] - stpg_.duration(vertex),
          vertex == goal ? for_ever : arrivals_[vertex + 1], vertex, routes_.location(vertex)};
    }
  }
  for (Span span = routes_.vertices(); span < routes_.spans(); ++span) {
    if (!stpg_.is_over(span)) slots_[slot_of_[span]] = slot_through_zone(span);
  }
  for (int slot = 1; slot <= queues.count(); ++slot) {
    const int queue = slots_[slot].queue;
    if (!((slots_[slot - 1].queue == queue) & (slots_[slot - 1].leave > slots_[slot].enter))) {
      continue;
    }
    int begin = slot;
    while (slots_[begin - 1].queue == queue) --begin;
    while (slots_[slot + 1].queue == queue) ++slot;
    sort_queue(begin, slot + 1);
  }
}

void ClashFinder::sort_queue(int begin, int end) {
  int moves_left = (end - begin) * most_moves_of_a_visit;
  for (int next = begin + 1; next < end && moves_left >= 0; ++next) {
    const Slot moving = slots_[next];
    int slot = next;
    for (; slot > begin && slots_[slot - 1].enter > moving.enter; --slot) {
      slots_[slot] = slots_[slot - 1];
    }
    slots_[slot] = moving;
    moves_left -= next - slot;
  }
  if (moves_left < 0) {
    std::sort(&slots_[begin], &slots_[end],
              [](const Slot& one, const Slot& other) { return one.enter < other.enter; });
  }
  for (int slot = begin; slot < end; ++slot) {
    slot_of_[slots_[slot].span] = slot;
    if (slot > begin && slots_[slot - 1].leave > slots_[slot].enter)
      suspect(slot, slots_[slot].enter);
  }
}

void ClashFinder::shift(Vertex first, Vertex last, Ticks wait) {
  ++revision_;
  Ticks changed = 0;
  for (Vertex vertex = first; vertex <= last; ++vertex) {
    changed |= arrivals_[vertex] ^ (stpg_.alone(vertex) + wait);
    arrivals_[vertex] = stpg_.alone(vertex) + wait;
  }
  if (!changed) return;
  if (!moved_.empty() && moved_.back().last + 1 == first) {
    moved_.back().last = last;
  } else {
    moved_.push_back({first, last});
  }
}

void ClashFinder::adopt(const Schedule& schedule) {
  ++revision_;
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    const Vertex end = routes_.goal(robot) + 1;
    Vertex first = stpg_.reached(robot) + 1;
    const Ticks* const wanted = schedule.arrivals.data();
    if (std::equal(wanted + first, wanted + end, arrivals_.data() + first)) continue;
    while (wanted[first] == arrivals_[first]) ++first;
    std::copy(wanted + first, wanted + end, &arrivals_[first]);
    moved_.push_back({first, end - 1});
  }
}

// A visit that is past the horizon even alone cannot clash before it, whatever its slot says.
void ClashFinder::put_off_moves_after(Ticks horizon) {
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    if (stale_[robot] != none)
      moved_.push_back({std::exchange(stale_[robot], none), routes_.goal(robot)});
  }
  int kept = 0;
  for (const auto [first, last] : moved_) {
    Vertex end = last + 1;
    if (stpg_.alone(last) > horizon) {
      end = first;
      while (stpg_.alone(end) <= horizon) ++end;
      Vertex& stale = stale_[routes_.robot(first)];
      if (stale == none || end < stale) stale = end;
      ignore(arrivals_[end]);
    }
    if (end > first) moved_[kept++] = {first, end - 1};
  }
  moved_.truncate(kept);
}

// Returns the number of visits that moved.
int ClashFinder::settle(Ticks horizon) {
  put_off_moves_after(horizon);
  int visits = 0;
  for (const auto [first, last] : moved_) {
    visits += last - first;
    const Robot robot = routes_.robot(first);
    const Vertex reached = stpg_.reached(robot), goal = routes_.goal(robot);
    for (Vertex vertex = first - 1; vertex <= last; ++vertex) {
      move(vertex, vertex == reached ? always : arrivals_[vertex] - stpg_.duration(vertex),
           vertex == goal ? for_ever : arrivals_[vertex + 1]);
    }
    if (!routes_.has_zones()) continue;
    const Span end = routes_.first_entered_from(last + 1);
    for (Span span = routes_.first_left_from(first); span < end; ++span) {
      if (routes_.exit(span) < first) continue;
      const Slot slot = slot_through_zone(span);
      move(span, slot.enter, slot.leave);
    }
  }
  moved_.clear();
  return visits;
}

ClashFinder::Slot ClashFinder::slot_through_zone(Span span) const {
  const Vertex enter = routes_.enter(span), exit = routes_.exit(span);
  const Robot robot = routes_.robot(enter);
  return {enter <= stpg_.reached(robot) ? always : arrivals_[enter] - stpg_.duration(enter),
          exit > routes_.goal(robot) ? for_ever : arrivals_[exit], span, routes_.queue(span)};
}

// A span that a robot is already in counts from where the robot stands.
inline Pair ClashFinder::pair_of(Span first, Span second) const {
  if (first < routes_.vertices()) return {first, second};
  const auto enter = [&](Span span) {
    return std::max(routes_.enter(span), stpg_.reached(routes_.robot(routes_.enter(span))));
  };
  return {enter(first), enter(second), routes_.exit(first) - 1, routes_.exit(second) - 1};
}

// In a queue without overlaps, a visit that moves can only come to overlap a new neighbour.
inline void ClashFinder::move(Span span, Ticks enter, Ticks leave) {
  int slot = slot_of_[span];
  const int queue = slots_[slot].queue;
  const auto overlaps_neighbour = [&] {
    const Slot &before = slots_[slot - 1], &after = slots_[slot + 1];
    return ((before.queue == queue) & (before.leave > enter)) |
           ((after.queue == queue) & (after.enter < leave));
  };
  if (overlaps_neighbour()) {
    for (; slots_[slot + 1].queue == queue && slots_[slot + 1].enter < enter; ++slot) {
      slots_[slot] = slots_[slot + 1];
      slot_of_[slots_[slot].span] = slot;
    }
    for (; slots_[slot - 1].queue == queue && slots_[slot - 1].enter > enter; --slot) {
      slots_[slot] = slots_[slot - 1];
      slot_of_[slots_[slot].span] = slot;
    }
    slots_[slot].queue = queue;
    slots_[slot].span = span;
    slot_of_[span] = slot;
    if (overlaps_neighbour()) suspect(slot, enter);
  }
  slots_[slot].enter = enter;
  slots_[slot].leave = leave;
}

void ClashFinder::suspect(int slot, Ticks time) {
  Ticks& clear_until = clear_until_[slots_[slot].queue];
  if (clear_until == for_ever) suspects_.push_back({slot, slots_[slot].queue});
  clear_until = std::min(clear_until, time);
}

void ClashFinder::find(Budget& budget, Ticks horizon) {
  horizon_ = horizon;
  first_ignored_ = for_ever;
  budget.spend(settle(horizon) / 4 + suspects_.count() / 16);
  clashes_.clear();
  int kept = 0;
  for (const Suspect suspect : suspects_) {
    Ticks& clear_until = clear_until_[suspect.queue];
    if (clear_until > horizon) {
      ignore(clear_until);
    } else {
      clear_until = collect_overlaps(suspect.slot);
      budget.spend(1);
    }
    if (clear_until != for_ever) suspects_[kept++] = suspect;
  }
  suspects_.truncate(kept);
  collect_overtaken_releases();
}

inline void ClashFinder::collect(Pair clash) {
  if (time_of(clash) > horizon_) return ignore(time_of(clash));
  clashes_.push_back(clash);
}

// Returns when the first overlap in the slot's queue begins.
Ticks ClashFinder::collect_overlaps(int slot) {
  const int queue = slots_[slot].queue;
  Ticks first = for_ever;
  while (slots_[slot - 1].queue == queue) --slot;
  for (; slots_[slot + 1].queue == queue; ++slot) {
    const Slot& early = slots_[slot];
    if (early.enter > horizon_ && first != for_ever) break;
    for (int late = slot + 1; slots_[late].enter < early.leave && slots_[late].queue == queue &&
                              late <= slot + most_clashes_of_a_visit;
         ++late) {
      first = std::min(first, slots_[late].enter);
      collect(pair_of(early.span, slots_[late].span));
    }
  }
  return first;
}

// A robot can be through a location before a delayed one, released into it, even sets off.
void ClashFinder::collect_overtaken_releases() {
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    const Vertex first = stpg_.reached(robot) + 1, last = stpg_.released(robot);
    for (Vertex vertex = first; vertex <= last; ++vertex) collect_overtakers(vertex);
    if (!routes_.has_zones()) continue;
    const Span end = routes_.first_entered_from(last + 1);
    for (Span span = routes_.first_entered_from(first); span < end; ++span) {
      collect_overtakers(span);
    }
  }
}

inline void ClashFinder::collect_overtakers(Span released) {
  const Vector<Ticks>& current = stpg_.current().arrivals;
  const int queue = routes_.queue(released);
  int room = most_clashes_of_a_visit;
  for (int slot = slot_of_[released] - 1; slots_[slot].queue == queue && room > 0; --slot) {
    if (current[routes_.enter(slots_[slot].span)] < current[routes_.enter(released)]) continue;
    collect(pair_of(slots_[slot].span, released));
    --room;
  }
}

Vector<Pair> ClashFinder::waits() {
  settle();
  Vector<Pair> found;
  const auto waited = [&](Vertex vertex) { return arrivals_[vertex] - stpg_.alone(vertex); };
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    const Vertex goal = routes_.goal(robot);
    for (Vertex vertex = stpg_.reached(robot) + 1; waited(vertex - 1) < waited(goal); ++vertex) {
      if (waited(vertex) > waited(vertex - 1)) {
        const Span span = span_waited_for(vertex);
        found.push_back(pair_of(slots_[slot_of_[span] - 1].span, span));
      }
    }
  }
  return found;
}

// Of the spans that begin with the move into a vertex, one that was not free any sooner.
Span ClashFinder::span_waited_for(Vertex vertex) const {
  if (!routes_.has_zones()) return vertex;
  const Span end = routes_.first_entered_from(vertex + 1);
  for (Span span = routes_.first_entered_from(vertex); span < end; ++span) {
    const Slot &own = slots_[slot_of_[span]], &before = slots_[slot_of_[span] - 1];
    if (before.queue == own.queue && before.leave == own.enter) return span;
  }
  return vertex;
}

void ClashFinder::write_order(Vector<Span>& order) {
  settle();
  int slot = 0;
  for (Span& span : order) {
    if (!stpg_.is_over(span)) span = slots_[++slot].span;
  }
}

}  // namespace ses
