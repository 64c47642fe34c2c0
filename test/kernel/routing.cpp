#include "routing.hpp"

#include <limits>
#include <numeric>

#include "judge.hpp"
#include "routing/router.hpp"

namespace ses::test {
namespace {

constexpr int side = 6, robots = 9;

int below(std::mt19937& random, int bound) {
  return static_cast<int>(random() % static_cast<unsigned>(bound));
}

// A grid on which some lanes are one-way or missing. Half have zones, parking and places of no
// rest.
LaneGraph random_graph(std::mt19937& random) {
  Vector<int> offsets{0}, heads, ticks, directions, turns;
  for (int location = 0; location < side * side; ++location) {
    for (int direction = 0; direction < 4; ++direction) {
      const int x = location % side + (direction == 0) - (direction == 2);
      const int y = location / side + (direction == 1) - (direction == 3);
      if (x < 0 || y < 0 || x == side || y == side || below(random, 6) == 0) continue;
      heads.push_back(y * side + x);
      ticks.push_back(1 + below(random, 3));
      directions.push_back(direction);
    }
    offsets.push_back(heads.count());
  }
  for (int turn = 0; turn < 16; ++turn) turns.push_back(turn % 5 ? below(random, 4) : 0);
  if (below(random, 2)) return {offsets, heads, ticks, directions, turns, {}, {}, {}, {}, 1};
  Vector<int> members, zones, rests;
  for (int zone = 0; zone < 4; ++zone) {
    // No robot starts on these locations.
    members.insert(members.end(), {8 * zone + 1, 8 * zone + 2});
    zones.insert(zones.end(), 2, zone);
  }
  for (int lane = below(random, 9); lane < heads.count(); lane += 9) {
    members.push_back(side * side + lane);
    zones.push_back(4 + below(random, 3));
  }
  while (rests.count() < side * side)
    rests.push_back(below(random, 4) ? any_rest : below(random, 3));
  return {offsets, heads, ticks, directions, turns, members, zones, rests, {}, below(random, 3)};
}

FleetRoutes at_rest() {
  FleetRoutes start{{0}, {}, Vector<int>(robots, 0)};
  for (int robot = 0; robot < robots; ++robot) {
    start.offsets.push_back(robot + 1);
    start.locations.push_back(4 * robot);
  }
  return start;
}

const Vector<int> zeros(robots, 0);

Habits habits_on(const LaneGraph& graph) { return {Vector<int>(graph.lanes(), 10), 9, 1}; }

Observation random_observation(const Vector<int>& reached, std::mt19937& random) {
  Observation seen{reached, reached, zeros, zeros, zeros, zeros, zeros, zeros, {}};
  std::iota(seen.priority.begin(), seen.priority.end(), 0);
  for (int robot = 0; robot < robots; ++robot) {
    seen.goals[robot] = below(random, side * side + 1) - 1;
    seen.delays[robot] = below(random, 4) ? 0 : 25;
    seen.stays[robot] = below(random, 5) == 0;
    seen.dwells[robot] = below(random, 3) ? 0 : 7;
    seen.paces[robot] = usual_pace + (below(random, 2) ? 0 : below(random, 2 * usual_pace));
  }
  // Every graph has more lanes than locations.
  for (int count = below(random, 8); count; --count)
    seen.closed.push_back(below(random, side * side));
  return seen;
}

// Of two visits at a location, one robot has arrived at its next before the other arrives there.
void expect_apart(const FleetRoutes& routes) {
  for (int robot = 0; robot < robots; ++robot) {
    for (int visit = routes.offsets[robot]; visit < routes.offsets[robot + 1]; ++visit) {
      const bool rests = visit + 1 == routes.offsets[robot + 1];
      for (int other = 0; other < routes.locations.count(); ++other) {
        if (other == visit || routes.locations[other] != routes.locations[visit]) continue;
        if (routes.times[other] < routes.times[visit]) continue;
        expect(!rests && routes.times[visit + 1] < routes.times[other], "two robots meet");
      }
    }
  }
}

// One round, whose window is given its own order back.
FleetRoutes route(Router& router, const Observation& seen, double temperature = 0) {
  Budget budget(std::numeric_limits<double>::infinity(), {});
  router.serve(seen, {true, true, 3}, budget);
  router.reorder(router.window(30, 1).arrivals, 0);
  router.improve({2000, 0, temperature}, budget);
  return router.routes();
}

// All robots drive on to where they are at some time, and that is the next observation's.
void drive(const FleetRoutes& routes, Observation& seen, int ticks) {
  seen.now += ticks;
  for (int robot = 0; robot < robots; ++robot) {
    for (int visit = routes.offsets[robot] + 1; visit < routes.offsets[robot + 1]; ++visit) {
      seen.reached[robot] += routes.times[visit] <= seen.now;
    }
  }
  seen.released = seen.reached;
}

}  // namespace

void routes_stay_sound_from_round_to_round(unsigned seed) {
  std::mt19937 random(seed);
  const LaneGraph graph = random_graph(random);
  Router router(graph, habits_on(graph), seed % 2);
  router.load(at_rest(), zeros, zeros);
  Observation seen = random_observation(zeros, random);
  int changed = 0;
  for (int round = 0; round < 12; ++round) {
    expect_apart(route(router, seen));
    changed += router.changes().robots.count();
    router.settle(below(random, 4));
    expect_apart(router.routes());
    drive(router.routes(), seen, below(random, 30));
    const Observation next = random_observation(seen.reached, random);
    seen.delays = next.delays, seen.arrivals_ahead = below(random, 3);
    if (below(random, 2))
      seen.goals = next.goals, seen.stays = next.stays, seen.closed = next.closed;
  }
  expect(changed > 0, "nobody was routed");
}

void a_crowd_is_routed_soundly_and_annealed(unsigned seed) {
  std::mt19937 random(seed);
  const LaneGraph graph = random_graph(random);
  if (graph.space().has_zones()) return;
  Router router(graph, {}, false);
  Observation seen = random_observation(zeros, random);
  const Vector<int> starts = seen.goals = at_rest().locations;
  // The robots wander, so their goals can be reached.
  for (int round = 0; round < 200; ++round) {
    int& here = seen.goals[below(random, robots)];
    for (const Lane& lane : graph.out_of(here)) {
      const auto end = seen.goals.end();
      if (std::find(seen.goals.begin(), end, lane.head) != end || below(random, 2)) continue;
      here = lane.head;
      break;
    }
  }
  Budget budget(0.2, {});
  for (const int ticks : router.measure(starts, seen.goals, budget)) {
    expect(ticks < forever, "a goal was taken to be out of reach");
  }
  const CrowdAnswer crowd = router.route_crowd(starts, seen.goals, budget);
  expect(!crowd.is_complete, "routes exist, but were not found");
  if (crowd.offsets.empty()) return;
  router.load({crowd.offsets, crowd.locations, crowd.steps}, zeros, zeros);
  seen.stays.assign(robots, 1);
  seen.closed.clear();
  expect_apart(route(router, seen, 5));
}

void damaged_requests_are_refused_or_answered(unsigned seed) {
  std::mt19937 random(seed);
  const LaneGraph graph = random_graph(random);
  Router router(graph, habits_on(graph), false);
  router.load(at_rest(), zeros, zeros);
  FleetRoutes routes = route(router, random_observation(zeros, random));
  Observation seen = random_observation(zeros, random);
  seen.closed.push_back(0);
  Vector<int> firsts = zeros, facing = zeros;
  Vector<int>* const arrays[] = {&routes.offsets, &routes.locations, &routes.times,  &firsts,
                                 &facing,         &seen.reached,     &seen.released, &seen.delays,
                                 &seen.goals,     &seen.priority,    &seen.dwells,   &seen.paces,
                                 &seen.closed};
  Vector<int>& damaged = *arrays[below(random, 13)];
  const int values[] = {-2, 0, 1, 7, forever, std::numeric_limits<int>::max()};
  damaged[below(random, damaged.count())] = values[below(random, 6)];
  try {
    router.load(routes, firsts, facing);
    expect_apart(route(router, seen));
  } catch (const std::invalid_argument&) {
  }
}

}  // namespace ses::test
