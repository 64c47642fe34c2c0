#include "routing/router.hpp"

#include <limits>

namespace ses {
namespace {

// A way out that lies further ahead is mostly replaced before it is driven.
constexpr int moves_before_a_way_out = 8;
constexpr int most_steps_for_a_delay = 60'000;

Journey journey_of(const LaneGraph& graph, const FleetRoutes& routes, int robot, int facing) {
  require(facing >= 0 && facing < graph.directions(), "a robot faces no direction");
  Journey journey;
  for (int visit = routes.offsets[robot]; visit < routes.offsets[robot + 1]; ++visit) {
    const int location = routes.locations[visit];
    require(location >= 0 && location < graph.locations(), "a visit is at no location");
    require(journey.visits.empty() || graph.between(journey.visits.back().location, location),
            "a route follows no lane");
    require(routes.times[visit] >= 0, "a time is negative");
    journey.visits.push_back({location, routes.times[visit], 0, facing});
  }
  return journey;
}

}  // namespace

void Router::load(const FleetRoutes& routes, const Vector<int>& firsts, const Vector<int>& facing) {
  const int robots = routes.offsets.count() - 1;
  require(robots >= 0 && routes.offsets[0] == 0 &&
              routes.offsets.back() == routes.locations.count() &&
              std::is_sorted(routes.offsets.begin(), routes.offsets.end()),
          "the offsets must rise from 0 to the number of visits");
  require(routes.times.count() == routes.locations.count(), "each visit needs a rank");
  require(firsts.count() == robots && facing.count() == robots,
          "each robot needs one value in each array of robots");
  Vector<Journey> journeys;
  for (int robot = 0; robot < robots; ++robot) {
    require(firsts[robot] >= 0 && firsts[robot] < 2 * forever, "a route index is out of range");
    journeys.push_back(journey_of(graph_, routes, robot, facing[robot]));
    journeys.back().first = firsts[robot];
  }
  is_sound_ = false;
  timetable_.load(std::move(journeys));
  is_sound_ = true;
  ledger_.reset();
  goals_.reset();
  window_ = {};
}

void Router::follow(int robot, int first, int location) {
  require(is_sound_ && robot >= 0 && robot <= timetable_.robots() && first >= 0 &&
              first < 2 * forever && location >= none && location < graph_.locations(),
          "the change does not fit the timetable");
  Journey journey = robot < timetable_.robots() ? timetable_.journey(robot) : Journey{};
  const int kept = std::min(first - journey.first, journey.visits.count());
  if (location != none || kept <= journey.here) {
    journey = {};
    journey.first = first;
    if (location != none) journey.visits.push_back({location, 0, 0, 0});
  } else {
    journey.visits.truncate(kept);
    journey.released = std::min(journey.released, journey.last());
    if (journey.goal_visit >= kept) journey.goal_visit = none;
  }
  timetable_.place(robot, std::move(journey));
  ledger_.follow(robot);
  window_ = {};
}

Served Router::serve(const Observation& observation, const Service& service, Budget& budget) {
  require(std::exchange(is_sound_, false), "the timetable must be loaded again");
  window_ = {};
  lanes_.close(observation.closed);
  const Vector<Delay> delays = observer_.take(observation);
  now_ = observation.now;
  distances_.trim(observation.goals);
  Served served;
  served.changes = leave_closed_lanes(budget);
  // A delay that is passed on for want of time would cost far more later.
  Budget for_delays = budget.for_steps(budget.expected_steps() / 8);
  for (const Delay& delay : delays) {
    const bool is_over = for_delays.is_over();
    if (service.delays == Delays::put_off || (is_over && service.delays != Delays::all_now)) break;
    Budget own(std::numeric_limits<double>::infinity(), {}, most_steps_for_a_delay);
    const int spared = repair_.absorb(delay, service.may_reroute && !is_over, own);
    for_delays.spend(own.spent());
    if (spared != none) ++served.changes, served.gain += spared;
  }
  tighten();
  served.changes +=
      goals_.serve(observation.priority, service.controls_traffic, now_, service.patience, budget);
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    served.changes += shorten_way_out(robot, budget);
  }
  tighten();
  // The delays stay in the timetable, even if nothing comes of this round.
  if (served.changes == 0) timetable_.confirm();
  is_sound_ = true;
  return served;
}

Window Router::window(int most_visits, int least_wait) {
  require(is_sound_, "the timetable must be loaded again");
  return window_ = window_of(graph_, timetable_, most_visits, least_wait);
}

std::int64_t Router::reorder(const Vector<int>& times, int least_gain) {
  require(is_sound_ && times.count() == window_.locations.count(), "each visit needs a time");
  Vector<Vector<int>> ranks(window_.robots.count());
  for (int number = 0; number < ranks.count(); ++number) {
    ranks[number].assign(times.data() + window_.offsets[number],
                         times.data() + window_.offsets[number + 1]);
  }
  const std::int64_t before = sum_of_arrivals();
  timetable_.rank(std::exchange(window_, {}).robots, ranks);
  timetable_.retime();
  const std::int64_t gain = before - sum_of_arrivals();
  const bool is_wanted = gain >= std::max(least_gain, 1);
  timetable_.keep_if(is_wanted);
  return is_wanted ? gain : 0;
}

std::int64_t Router::improve(const Improvement& asked, Budget& budget) {
  require(is_sound_, "the timetable must be loaded again");
  require(asked.largest_group > 0, "a group needs a robot");
  require(asked.temperature >= 0 && asked.temperature <= 1e6, "the temperature is out of range");
  window_ = {};
  const std::int64_t before = sum_of_arrivals();
  improver_.run(asked, now_, budget);
  tighten();
  return before - sum_of_arrivals();
}

void Router::settle(bool is_taken) {
  window_ = {};
  if (!is_taken) return timetable_.revert();
  ledger_.confirm();
  timetable_.confirm();
}

void Router::tighten() {
  timetable_.retime();
  timetable_.keep();
}

Vector<int> Router::measure(const Vector<int>& starts, const Vector<int>& goals, Budget& budget) {
  check_trips(starts, goals);
  lanes_.close({});
  Vector<int> ticks;
  for (int robot = 0; robot < goals.count() && !budget.is_over(); ++robot) {
    budget.look_soon();
    ticks.push_back(distances_.to(goals[robot])[starts[robot]]);
    if (graph_.directions() == 1 || ticks.back() == forever) continue;
    // Only a search knows what the turns cost.
    Journey alone;
    alone.visits.push_back({starts[robot], 0, 0, 0});
    alone.goal = goals[robot], alone.stays = true;
    timetable_.load({alone});
    timetable_.cut(0, 0);
    if (navigator_.route(0, {}, budget)) {
      ticks.back() = timetable_.journey(0).visits.back().arrival;
    }
  }
  load({}, {}, {});
  return ticks;
}

CrowdAnswer Router::route_crowd(const Vector<int>& starts, const Vector<int>& goals,
                                Budget& budget) {
  check_trips(starts, goals);
  require(!graph_.space().has_zones(), "a crowd cannot be routed on a site with zones");
  return search_crowd(graph_, distances_, starts, goals, budget);
}

void Router::check_trips(const Vector<int>& starts, const Vector<int>& goals) const {
  require(starts.count() == goals.count(), "each robot needs a start and a goal");
  for (const Vector<int>* locations : {&starts, &goals}) {
    Vector<char> is_taken(graph_.locations());
    for (const int location : *locations) {
      require(location >= 0 && location < graph_.locations() && !is_taken[location]++,
              "each start, and each goal, must be a location of its own");
    }
  }
}

// Each robot whose route uses a closed lane comes to rest, and so seeks its goal anew. This cannot
// fail: at worst every robot stays at the end of what is released.
int Router::leave_closed_lanes(Budget& budget) {
  Vector<int> open;
  for (int robot = 0; !lanes_.are_all_open() && robot < timetable_.robots(); ++robot) {
    if (uses_closed_lane(timetable_.journey(robot))) open.push_back(robot);
  }
  const int changes = open.count();
  for (const int robot : open) timetable_.cut(robot, timetable_.journey(robot).released);
  while (!open.empty()) {
    const int robot = open.back();
    open.pop_back();
    if (!navigator_.rest(robot, budget)) halt(robot, open);
  }
  timetable_.keep();
  return changes;
}

bool Router::uses_closed_lane(const Journey& journey) const {
  for (int index = journey.released; index < journey.last(); ++index) {
    const Lane* lane =
        graph_.between(journey.visits[index].location, journey.visits[index + 1].location);
    if (!lanes_.has(*lane)) return true;
  }
  return false;
}

// The robot rests where it is, and whoever was to pass there later must find a rest in turn.
void Router::halt(int robot, Vector<int>& open) {
  const int location = timetable_.journey(robot).visits.back().location;
  timetable_.for_queues_at(location, [&](const Vector<Hold>& holds) {
    while (holds.back().robot != robot) {
      const Hold later = holds.back();
      const int released = timetable_.journey(later.robot).released;
      require(later.index > released, "a robot is released into a location that another holds");
      timetable_.cut(later.robot, released);
      if (std::find(open.begin(), open.end(), later.robot) == open.end()) {
        open.push_back(later.robot);
      }
    }
  });
  timetable_.extend(robot, {}, Timetable::End::rest);
}

// What a robot had to make way for may have gone, and a cancelled goal leaves a whole route.
bool Router::shorten_way_out(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  const int last = journey.last(), needed = std::max(journey.released, journey.goal_visit);
  if (needed >= last || needed > journey.released + moves_before_a_way_out) return false;
  timetable_.cut(robot, needed);
  const bool is_shorter = navigator_.rest(robot, budget) && journey.last() < last;
  timetable_.keep_if(is_shorter);
  return is_shorter;
}

std::int64_t Router::sum_of_arrivals() const {
  std::int64_t sum = 0;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    const Journey& journey = timetable_.journey(robot);
    if (journey.goal_visit != none) sum += journey.visits[journey.goal_visit].arrival;
  }
  return sum;
}

FleetRoutes Router::routes() const {
  FleetRoutes routes;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    const Journey& journey = timetable_.journey(robot);
    for (int index = journey.here; index <= journey.last(); ++index) {
      routes.locations.push_back(journey.visits[index].location);
      routes.times.push_back(journey.visits[index].arrival);
    }
    routes.offsets.push_back(routes.locations.count());
  }
  return routes;
}

Vector<int> Router::reached() const {
  Vector<int> indices;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    indices.push_back(timetable_.journey(robot).first + timetable_.journey(robot).here);
  }
  return indices;
}

Vector<int> Router::goal_visits() const {
  Vector<int> moves;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    const Journey& journey = timetable_.journey(robot);
    moves.push_back(journey.goal_visit == none ? none : journey.goal_visit - journey.here);
  }
  return moves;
}

}  // namespace ses
