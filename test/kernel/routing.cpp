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
  if (below(random, 2)) return {offsets, heads, ticks, directions, turns};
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
  return {offsets, heads, ticks, directions, turns, members, zones, rests};
}

RoutingAnswer at_rest() {
  RoutingAnswer start{{0}, {}, Vector<int>(robots, 0), {}};
  for (int robot = 0; robot < robots; ++robot) {
    start.offsets.push_back(robot + 1);
    start.locations.push_back(4 * robot);
  }
  return start;
}

RoutingRequest request_on(const RoutingAnswer& routes, std::mt19937& random) {
  const Vector<int> zeros(robots, 0);
  RoutingRequest request{routes.offsets,
                         routes.locations,
                         routes.arrivals,
                         zeros,
                         zeros,
                         zeros,
                         zeros,
                         zeros,
                         zeros,
                         zeros,
                         zeros,
                         {},
                         2000,
                         0};
  std::iota(request.priority.begin(), request.priority.end(), 0);
  for (int robot = 0; robot < robots; ++robot) {
    request.goals[robot] = below(random, side * side + 1) - 1;
    request.delays[robot] = below(random, 4) ? 0 : 25;
    request.stays[robot] = below(random, 5) == 0;
    request.dwells[robot] = below(random, 3) ? 0 : 7;
    request.paces[robot] = usual_pace + (below(random, 2) ? 0 : below(random, 2 * usual_pace));
  }
  // Every graph has more lanes than locations.
  for (int count = 1 + below(random, 8); count; --count)
    request.closed.push_back(below(random, side * side));
  return request;
}

// Of two visits at a location, one robot has arrived at its next before the other arrives there.
void expect_apart(const RoutingAnswer& routes) {
  for (int robot = 0; robot < robots; ++robot) {
    for (int visit = routes.offsets[robot]; visit < routes.offsets[robot + 1]; ++visit) {
      const bool rests = visit + 1 == routes.offsets[robot + 1];
      for (int other = 0; other < routes.locations.count(); ++other) {
        if (other == visit || routes.locations[other] != routes.locations[visit]) continue;
        if (routes.arrivals[other] < routes.arrivals[visit]) continue;
        expect(!rests && routes.arrivals[visit + 1] < routes.arrivals[other], "two robots meet");
      }
    }
  }
}

RoutingAnswer route(Router& router, const RoutingRequest& request) {
  Budget budget(std::numeric_limits<double>::infinity(), {});
  return router.route(request, budget);
}

}  // namespace

void routes_stay_sound_from_request_to_request(unsigned seed) {
  std::mt19937 random(seed);
  const LaneGraph graph = random_graph(random);
  Router router(graph);
  RoutingAnswer routes = at_rest();
  for (int round = 0; round < 6; ++round) {
    routes = route(router, request_on(routes, random));
    expect_apart(routes);
  }
  expect(routes.locations.count() > robots, "nobody was routed");
}

void a_crowd_is_routed_soundly_and_annealed(unsigned seed) {
  std::mt19937 random(seed);
  const LaneGraph graph = random_graph(random);
  if (graph.space().has_zones()) return;
  Router router(graph);
  RoutingRequest request = request_on(at_rest(), random);
  const Vector<int> starts = request.locations;
  // The robots wander, so their goals can be reached.
  for (int round = 0; round < 200; ++round) {
    int& here = request.locations[below(random, robots)];
    for (const Lane& lane : graph.out_of(here)) {
      const auto end = request.locations.end();
      if (std::find(request.locations.begin(), end, lane.head) != end || below(random, 2)) continue;
      here = lane.head;
      break;
    }
  }
  request.goals = request.locations;
  Budget budget(0.2, {});
  for (const int ticks : router.measure(starts, request.goals, budget)) {
    expect(ticks < forever, "a goal was taken to be out of reach");
  }
  const CrowdAnswer crowd = router.route_crowd(starts, request.goals, budget);
  expect(!crowd.is_complete, "routes exist, but were not found");
  if (crowd.offsets.empty()) return;
  request.offsets = crowd.offsets, request.locations = crowd.locations, request.ranks = crowd.steps;
  request.stays.assign(robots, 1);
  request.closed.clear();
  request.temperature = 5;
  expect_apart(route(router, request));
}

void damaged_requests_are_refused_or_answered(unsigned seed) {
  std::mt19937 random(seed);
  const LaneGraph graph = random_graph(random);
  Router router(graph);
  RoutingRequest request = request_on(route(router, request_on(at_rest(), random)), random);
  Vector<int>* const arrays[] = {&request.offsets,  &request.locations, &request.ranks,
                                 &request.released, &request.delays,    &request.facing,
                                 &request.goals,    &request.priority,  &request.dwells,
                                 &request.paces,    &request.closed};
  Vector<int>& damaged = *arrays[below(random, 11)];
  const int values[] = {-2, 0, 1, 7, forever, std::numeric_limits<int>::max()};
  damaged[below(random, damaged.count())] = values[below(random, 6)];
  try {
    expect_apart(route(router, request));
  } catch (const std::invalid_argument&) {
  }
}

}  // namespace ses::test
