#include "routing/router.hpp"

namespace ses {
namespace {

void check_sizes(const RoutingRequest& request) {
  const int robots = request.offsets.count() - 1;
  require(robots >= 0 && request.offsets[0] == 0 &&
              request.offsets.back() == request.locations.count() &&
              std::is_sorted(request.offsets.begin(), request.offsets.end()),
          "the offsets must rise from 0 to the number of visits");
  require(request.ranks.count() == request.locations.count(), "each visit needs a rank");
  for (const Vector<int>* values :
       {&request.released, &request.delays, &request.facing, &request.goals, &request.stays,
        &request.dwells, &request.paces, &request.priority}) {
    require(values->count() == robots, "each robot needs one value in each array of robots");
  }
  require(request.temperature >= 0 && request.temperature <= 1e6,
          "the temperature is out of range");
  for (const int robot : request.priority) require(robot >= 0 && robot < robots, "no such robot");
}

}  // namespace

RoutingAnswer Router::route(const RoutingRequest& request, Budget& budget) {
  check_sizes(request);
  Vector<Journey> journeys;
  for (int robot = 0; robot < request.goals.count(); ++robot) {
    journeys.push_back(journey_of(request, robot));
  }
  distances_.trim(request.goals);
  lanes_.close(request.closed);
  timetable_.load(std::move(journeys));
  RoutingAnswer answer;
  answer.changes = leave_closed_lanes(budget);
  for (const int robot : request.priority) answer.changes += serve(robot, budget);
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    answer.changes += shorten_way_out(robot, budget);
  }
  timetable_.retime();
  answer.gain = sum_of_arrivals();
  budget.allow(request.effort);
  improver_.run(request.seed, request.temperature, budget);
  timetable_.retime();
  answer.gain -= sum_of_arrivals();
  write_routes(answer);
  return answer;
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
    Journey alone{{{starts[robot], 0, 0, 0}}, 0, 0, goals[robot], none, 0, true};
    timetable_.load({alone});
    timetable_.cut(0, 0);
    if (navigator_.route(0, Manner::passes_through, forever, budget)) {
      ticks.back() = timetable_.journey(0).visits.back().arrival;
    }
  }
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

Journey Router::journey_of(const RoutingRequest& request, int robot) const {
  Journey journey;
  journey.released = request.released[robot];
  journey.delay = request.delays[robot];
  journey.goal = request.goals[robot];
  journey.stays = request.stays[robot] != 0;
  journey.dwell = request.dwells[robot];
  journey.pace = request.paces[robot];
  require(journey.pace >= usual_pace && journey.pace <= slowest_pace, "a pace is out of range");
  const int facing = request.facing[robot];
  require(facing >= 0 && facing < graph_.directions(), "a robot faces no direction");
  require(journey.delay >= 0 && journey.delay < forever / 4, "a delay is out of range");
  require(journey.dwell >= 0 && journey.dwell < forever / 4, "a dwell is out of range");
  require(journey.goal >= none && journey.goal < graph_.locations(), "a goal is no location");
  for (int visit = request.offsets[robot]; visit < request.offsets[robot + 1]; ++visit) {
    const int location = request.locations[visit];
    require(location >= 0 && location < graph_.locations(), "a visit is at no location");
    require(journey.visits.empty() || graph_.between(journey.visits.back().location, location),
            "a route follows no lane");
    journey.visits.push_back({location, request.ranks[visit], 0, facing});
    // It could not stop at a visit that it is released beyond.
    const bool may_count = journey.stays ? visit + 1 == request.offsets[robot + 1]
                                         : journey.last() >= journey.released;
    if (location == journey.goal && journey.goal_visit == none && may_count) {
      journey.goal_visit = journey.last();
    }
  }
  require(journey.released >= 0 && journey.released <= journey.last(),
          "a robot is released beyond its route");
  return journey;
}

// Each robot whose route uses a closed lane comes to rest, and so seeks its goal anew. This cannot
// fail: at worst every robot stays at the end of what is released.
int Router::leave_closed_lanes(Budget& budget) {
  Vector<int> open;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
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
  if (needed == last) return false;
  timetable_.cut(robot, needed);
  const bool is_shorter = navigator_.rest(robot, budget) && journey.last() < last;
  timetable_.keep_if(is_shorter);
  return is_shorter;
}

bool Router::serve(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  if (!journey.seeks_goal() || budget.is_over()) return false;
  bool is_taken = false;
  timetable_.for_queues_at(journey.goal, [&](const Vector<Hold>& holds) {
    is_taken |= !holds.empty() && holds.back().firm_until == forever &&
                (journey.stays || holds.back().from <= 0);
  });
  if (is_taken) return false;
  if (lanes_.cut_off(journey.visits[journey.released].location, journey.goal, budget)) return false;
  for (const Manner manner : {Manner::passes_through, Manner::queues_last, Manner::goes_round}) {
    timetable_.cut(robot, journey.released);
    const bool is_routed = navigator_.route(robot, manner, forever, budget, /*may_hurry=*/true);
    timetable_.keep_if(is_routed);
    if (is_routed) return true;
  }
  const bool is_routed = jam_search_.route(robot, budget);
  timetable_.keep();
  return is_routed;
}

std::int64_t Router::sum_of_arrivals() const {
  std::int64_t sum = 0;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    const Journey& journey = timetable_.journey(robot);
    if (journey.goal_visit != none) sum += journey.visits[journey.goal_visit].arrival;
  }
  return sum;
}

void Router::write_routes(RoutingAnswer& answer) const {
  answer.offsets.push_back(0);
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    for (const Visit& visit : timetable_.journey(robot).visits) {
      answer.locations.push_back(visit.location);
      answer.arrivals.push_back(visit.arrival);
    }
    answer.offsets.push_back(answer.locations.count());
    answer.goal_visits.push_back(timetable_.journey(robot).goal_visit);
  }
}

}  // namespace ses
