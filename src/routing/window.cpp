#include "routing/window.hpp"

namespace ses {
namespace {

int last_before(const Journey& journey, int end) {
  if (!journey.is_on_floor()) return none;
  const auto begins_before = [&](const Visit& visit) { return visit.start < end; };
  const auto visits = journey.visits.begin();
  const auto after =
      std::partition_point(visits + journey.released + 1, journey.visits.end(), begins_before);
  return static_cast<int>(after - visits) - 1;
}

int end_for(const Timetable& timetable, int most_visits) {
  const auto fits = [&](int end) {
    int visits = 0;
    for (int robot = 0; robot < timetable.robots(); ++robot) {
      visits += last_before(timetable.journey(robot), end) - timetable.journey(robot).here;
    }
    return visits <= most_visits;
  };
  int low = 0, high = forever;
  if (fits(high)) return high;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    (fits(middle) ? low : high) = middle;
  }
  return low;
}

void write(const LaneGraph& graph, const Journey& journey, int last, Window& window) {
  window.released.push_back(journey.released - journey.here);
  window.delays.push_back(journey.ready);
  for (int index = journey.here; index <= last; ++index) {
    const Visit& visit = journey.visits[index];
    int ticks = 1;
    if (index > journey.here) {
      const Visit& previous = journey.visits[index - 1];
      const Lane& lane = *graph.between(previous.location, visit.location);
      ticks = journey.ticks_for_move(graph.move_ticks(previous.facing, lane)) +
              (index - 1 == journey.goal_visit ? journey.dwell : 0);
    }
    window.locations.push_back(visit.location);
    window.arrivals.push_back(visit.arrival);
    window.durations.push_back(ticks);
  }
  window.offsets.push_back(window.locations.count());
}

}  // namespace

Window window_of(const LaneGraph& graph, const Timetable& timetable, int most_visits,
                 int least_wait) {
  const int end = end_for(timetable, most_visits);
  Vector<int> lasts, robots;
  Vector<char> is_in(timetable.robots());
  std::int64_t waits = 0;
  for (int robot = 0; robot < timetable.robots(); ++robot) {
    const Journey& journey = timetable.journey(robot);
    lasts.push_back(last_before(journey, end));
    const std::int64_t before = waits;
    for (int index = journey.released + 1; index <= lasts[robot]; ++index) {
      waits += journey.wait_before(index);
    }
    if (waits > before) is_in[robot] = true, robots.push_back(robot);
  }
  Window window;
  if (waits < std::max(least_wait, 1)) return window;
  for (int next = 0; next < robots.count(); ++next) {
    const int robot = robots[next];
    for (int index = timetable.journey(robot).here; index <= lasts[robot]; ++index) {
      timetable.for_holds_entered(robot, index, [&](const Vector<Hold>& holds, int place) {
        for (const int beside : {place - 1, place + 1}) {
          if (beside < 0 || beside == holds.count()) continue;
          const Hold& hold = holds[beside];
          if (hold.index <= lasts[hold.robot] && !std::exchange(is_in[hold.robot], true)) {
            robots.push_back(hold.robot);
          }
        }
      });
    }
  }
  std::sort(robots.begin(), robots.end());
  for (const int robot : robots) write(graph, timetable.journey(robot), lasts[robot], window);
  const int earliest = *std::min_element(window.delays.begin(), window.delays.end());
  for (int& delay : window.delays) delay -= earliest;
  window.robots = std::move(robots);
  return window;
}

}  // namespace ses
