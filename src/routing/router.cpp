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
  for (const Vector<int>* values : {&request.released, &request.delays, &request.facing,
                                    &request.goals, &request.stays, &request.priority}) {
    require(values->count() == robots, "each robot needs one value in each array of robots");
  }
  for (const int robot : request.priority) require(robot >= 0 && robot < robots, "no such robot");
}

}  // namespace

RoutingAnswer Router::route(const RoutingRequest& request, Budget& budget) {
  check_sizes(request);
  Vector<Journey> journeys;
  for (int robot = 0; robot < request.goals.count(); ++robot) {
    journeys.push_back(journey_of(request, robot));
  }
  distances_.trim();
  timetable_.load(std::move(journeys));
  for (const int robot : request.priority) serve(robot, budget);
  timetable_.retime();
  budget.allow(request.effort);
  improver_.run(request.seed, budget);
  timetable_.retime();
  return answer();
}

Journey Router::journey_of(const RoutingRequest& request, int robot) const {
  Journey journey;
  journey.released = request.released[robot];
  journey.delay = request.delays[robot];
  journey.goal = request.goals[robot];
  journey.stays = request.stays[robot] != 0;
  const int facing = request.facing[robot];
  require(facing >= 0 && facing < graph_.directions(), "a robot faces no direction");
  require(journey.delay >= 0 && journey.delay < forever / 4, "a delay is out of range");
  require(journey.goal >= none && journey.goal < graph_.locations(), "a goal is no location");
  for (int visit = request.offsets[robot]; visit < request.offsets[robot + 1]; ++visit) {
    const int location = request.locations[visit];
    require(location >= 0 && location < graph_.locations(), "a visit is at no location");
    require(journey.visits.empty() || graph_.between(journey.visits.back().location, location),
            "a route follows no lane");
    journey.visits.push_back({location, request.ranks[visit], 0, facing});
    const bool may_count = !journey.stays || visit + 1 == request.offsets[robot + 1];
    if (location == journey.goal && journey.goal_visit == none && may_count) {
      journey.goal_visit = journey.last();
    }
  }
  require(journey.released >= 0 && journey.released <= journey.last(),
          "a robot is released beyond its route");
  return journey;
}

void Router::serve(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  if (journey.goal == none || journey.goal_visit != none) return;
  for (const Manner manner : {Manner::passes_through, Manner::queues_last, Manner::goes_round}) {
    if (budget.is_over()) return;
    timetable_.cut(robot, journey.released);
    if (navigator_.route(robot, manner, forever, budget)) return timetable_.keep();
    timetable_.undo();
  }
}

RoutingAnswer Router::answer() const {
  RoutingAnswer answer;
  answer.offsets.push_back(0);
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    for (const Visit& visit : timetable_.journey(robot).visits) {
      answer.locations.push_back(visit.location);
      answer.arrivals.push_back(visit.arrival);
    }
    answer.offsets.push_back(answer.locations.count());
    answer.goal_visits.push_back(timetable_.journey(robot).goal_visit);
  }
  return answer;
}

}  // namespace ses
