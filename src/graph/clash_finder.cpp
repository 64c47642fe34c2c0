#include "graph/clash_finder.hpp"

#include <algorithm>
#include <limits>

namespace ses {
namespace {

constexpr Ticks always = -1;
constexpr Ticks for_ever = std::numeric_limits<Ticks>::max();
// So that a crowd at one location never yields all its pairs.
constexpr int most_clashes_of_a_visit = 16;
// Beyond this many places a visit, sorting by insertion loses to sorting afresh.
constexpr int most_moves_of_a_visit = 24;

}  // namespace

ClashFinder::ClashFinder(const Stpg& stpg)
    : stpg_(stpg),
      routes_(stpg.routes()),
      arrivals_(routes_.vertices()),
      slots_(routes_.vertices() + 2),
      slot_of_(routes_.vertices()),
      is_suspect_(routes_.vertices()) {}

void ClashFinder::reset() {
  ++revision_;
  moved_.clear();
  suspects_.clear();
  is_suspect_.assign(routes_.vertices(), false);
  for (Vertex vertex = 0; vertex < routes_.vertices(); ++vertex) {
    arrivals_[vertex] = std::max(stpg_.alone(vertex), 0);
  }
  const Vector<Vertex>& queues = stpg_.queues();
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
  for (int slot = 1; slot <= queues.count(); ++slot) {
    const int location = slots_[slot].location;
    if (!((slots_[slot - 1].location == location) &
          (slots_[slot - 1].leave > slots_[slot].enter))) {
      continue;
    }
    int begin = slot;
    while (slots_[begin - 1].location == location) --begin;
    while (slots_[slot + 1].location == location) ++slot;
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
  bool overlaps = false;
  for (int slot = begin; slot < end; ++slot) {
    slot_of_[slots_[slot].vertex] = slot;
    overlaps |= slot > begin && slots_[slot - 1].leave > slots_[slot].enter;
  }
  if (overlaps) suspect(begin);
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

void ClashFinder::settle() {
  for (const auto [first, last] : moved_) {
    const Robot robot = routes_.robot(first);
    const Vertex reached = stpg_.reached(robot), goal = routes_.goal(robot);
    for (Vertex vertex = first - 1; vertex <= last; ++vertex) {
      move(vertex, vertex == reached ? always : arrivals_[vertex] - stpg_.duration(vertex),
           vertex == goal ? for_ever : arrivals_[vertex + 1]);
    }
  }
  moved_.clear();
}

// In a queue without overlaps, a visit that moves can only come to overlap a new neighbour.
inline void ClashFinder::move(Vertex vertex, Ticks enter, Ticks leave) {
  int slot = slot_of_[vertex];
  const int location = slots_[slot].location;
  const auto overlaps_neighbour = [&] {
    const Slot &before = slots_[slot - 1], &after = slots_[slot + 1];
    return ((before.location == location) & (before.leave > enter)) |
           ((after.location == location) & (after.enter < leave));
  };
  if (overlaps_neighbour()) {
    for (; slots_[slot + 1].location == location && slots_[slot + 1].enter < enter; ++slot) {
      slots_[slot] = slots_[slot + 1];
      slot_of_[slots_[slot].vertex] = slot;
    }
    for (; slots_[slot - 1].location == location && slots_[slot - 1].enter > enter; --slot) {
      slots_[slot] = slots_[slot - 1];
      slot_of_[slots_[slot].vertex] = slot;
    }
    slots_[slot].location = location;
    slots_[slot].vertex = vertex;
    slot_of_[vertex] = slot;
    if (overlaps_neighbour()) suspect(slot);
  }
  slots_[slot].enter = enter;
  slots_[slot].leave = leave;
}

void ClashFinder::suspect(int slot) {
  char& is_suspect = is_suspect_[slots_[slot].location];
  if (!is_suspect) suspects_.push_back(slot);
  is_suspect = true;
}

const Vector<Pair>& ClashFinder::find(Budget& budget) {
  for (const auto [first, last] : moved_) budget.spend((last - first) / 4);
  settle();
  clashes_.clear();
  int kept = 0;
  for (const int slot : suspects_) {
    if (collect_overlaps(slot)) {
      suspects_[kept++] = slot;
    } else {
      is_suspect_[slots_[slot].location] = false;
    }
  }
  budget.spend(suspects_.count());
  suspects_.truncate(kept);
  collect_overtaken_releases();
  return clashes_;
}

bool ClashFinder::collect_overlaps(int slot) {
  const int location = slots_[slot].location, found_before = clashes_.count();
  while (slots_[slot - 1].location == location) --slot;
  for (; slots_[slot + 1].location == location; ++slot) {
    const Slot& early = slots_[slot];
    for (int late = slot + 1;
         slots_[late].enter < early.leave && slots_[late].location == location &&
         late <= slot + most_clashes_of_a_visit;
         ++late) {
      clashes_.push_back({early.vertex, slots_[late].vertex});
    }
  }
  return clashes_.count() > found_before;
}

// A robot can be through a location before a delayed one, released into it, even sets off.
void ClashFinder::collect_overtaken_releases() {
  const Vector<Ticks>& current = stpg_.current().arrivals;
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    for (Vertex vertex = stpg_.reached(robot) + 1; vertex <= stpg_.released(robot); ++vertex) {
      const int location = routes_.location(vertex);
      int room = most_clashes_of_a_visit;
      for (int slot = slot_of_[vertex] - 1; slots_[slot].location == location && room > 0; --slot) {
        if (current[slots_[slot].vertex] < current[vertex]) continue;
        clashes_.push_back({slots_[slot].vertex, vertex});
        --room;
      }
    }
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
        found.push_back({slots_[slot_of_[vertex] - 1].vertex, vertex});
      }
    }
  }
  return found;
}

void ClashFinder::write_order(Vector<Vertex>& order) {
  settle();
  int slot = 0;
  for (Vertex& vertex : order) {
    if (!stpg_.is_over(vertex)) vertex = slots_[++slot].vertex;
  }
}

}  // namespace ses
