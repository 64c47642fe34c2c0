#include "solver/groups.hpp"

#include <algorithm>

namespace ses {
namespace {

// Two robots that shuttle to and fro make a group of very many runs. Splitting one loses nothing
// but time, since parts passed in different orders form a cycle.
constexpr int most_runs_searched = 16;

}  // namespace

int Groups::run_of(Pair clash) {
  if (clash.first_last != clash.first || clash.second_last != clash.second ||
      routes_.location(clash.first) != routes_.location(clash.second)) {
    return run_through_zone(clash);
  }
  const auto [first, second] = std::minmax(clash.first, clash.second);
  for (const int step : {-1, 1}) {
    if (const int known = find(first, second, step); known != none) return known;
  }
  const int added = runs();
  const Run following = trace(first, second, 1);
  add(following.length > 1 ? following : trace(first, second, -1));
  for (int run = added; run < std::min(runs(), added + most_runs_searched); ++run) {
    add_crossing_runs(run);
  }
  return added;
}

// Many zones give the same pair.
int Groups::run_through_zone(Pair clash) {
  if (clash.first > clash.second) {
    clash = {clash.second, clash.first, clash.second_last, clash.first_last};
  }
  for (int index = buckets_[bucket(clash.first, clash.second, 0)]; index != none;
       index = runs_[index].next) {
    const Run& run = runs_[index];
    if (run.step == 0 && run.first == clash.first && run.second == clash.second &&
        run.first_last == clash.first_last && run.second_last == clash.second_last) {
      return index;
    }
  }
  add({clash.first, clash.second, 1, 0, clash.first_last, clash.second_last});
  return runs() - 1;
}

bool Groups::is_switchable(const Run& run) const {
  const Robot first = routes_.robot(run.first), second = routes_.robot(run.second);
  const Vector<Ticks>& current = stpg_.current().arrivals;
  return current[run.first] < current[run.second]
             ? run.first > stpg_.released(first) && run.second_last < routes_.goal(second)
             : run.second_lowest() > stpg_.released(second) && run.first_last < routes_.goal(first);
}

int Groups::bucket(Vertex first, Vertex second, int step) const {
  const auto hash = static_cast<unsigned>(routes_.robot(first)) * 0x9E3779B1u +
                    static_cast<unsigned>(second - step * first) * 0x85EBCA77u;
  return static_cast<int>(hash >> 8) & (buckets_.count() - 1);
}

int Groups::find(Vertex first, Vertex second, int step) const {
  for (int index = buckets_[bucket(first, second, step)]; index != none;
       index = runs_[index].next) {
    const Run& run = runs_[index];
    const int along = first - run.first;
    if (0 <= along && along < run.length && second == run.second + along * run.step &&
        step == run.step) {
      return index;
    }
  }
  return none;
}

Run Groups::trace(Vertex first, Vertex second, int step) const {
  const Robot one = routes_.robot(first), other = routes_.robot(second);
  const int behind = second - stpg_.reached(other), ahead = routes_.goal(other) - second;
  const auto shared = [&](int way, int most) {
    int count = 0;
    while (count < most && routes_.location(first + way * (count + 1)) ==
                               routes_.location(second + way * step * (count + 1))) {
      ++count;
    }
    return count;
  };
  const int back = shared(-1, std::min(first - stpg_.reached(one), step > 0 ? behind : ahead));
  const int on = shared(1, std::min(routes_.goal(one) - first, step > 0 ? ahead : behind));
  return {first - back, second - back * step, back + 1 + on, step};
}

void Groups::add(const Run& run) {
  runs_.push_back(run);
  int unfiled = runs() - 1;
  if (runs() > buckets_.count()) {
    buckets_.assign(4 * buckets_.count(), none);
    unfiled = 0;
  }
  for (; unfiled < runs(); ++unfiled) {
    int& head = buckets_[bucket(runs_[unfiled].first, runs_[unfiled].second, runs_[unfiled].step)];
    runs_[unfiled].next = head;
    head = unfiled;
  }
}

// Where a robot turns back, a pair lies both on a following and on a head-on run.
void Groups::add_crossing_runs(int index) {
  const Run run = runs_[index];
  const auto turns_back = [&](Vertex vertex) {
    return vertex > 0 && vertex + 1 < routes_.vertices() &&
           routes_.location(vertex - 1) == routes_.location(vertex + 1);
  };
  for (int along = 0; along < run.length; ++along) {
    const Vertex first = run.first + along, second = run.second + along * run.step;
    if (!(turns_back(first) || turns_back(second)) || find(first, second, -run.step) != none) {
      continue;
    }
    const Run crossing = trace(first, second, -run.step);
    if (crossing.length > 1) add(crossing);
  }
}

}  // namespace ses
