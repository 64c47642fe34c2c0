#include "routing/observer.hpp"

namespace ses {

Observer::Observer(const LaneGraph& graph, Habits habits, const OpenLanes& lanes,
                   Timetable& timetable, Tolls& tolls)
    : graph_(graph),
      habits_(std::move(habits)),
      lanes_(lanes),
      timetable_(timetable),
      tolls_(tolls) {
  require(habits_.lengths.empty() || habits_.lengths.count() == graph.lanes(),
          "each lane needs its length");
}

Vector<Delay> Observer::take(const Observation& observation) {
  check(observation);
  const int robots = timetable_.robots();
  errands_.assign(robots, {});
  for (Vector<int>* values : {&reached_, &frozen_, &goal_visits_}) values->assign(robots, none);
  for (int robot = 0; robot < robots; ++robot) {
    const Journey& journey = timetable_.journey(robot);
    if (!journey.is_on_floor()) continue;
    // An observation may be older than the routes.
    if (const int here = observation.reached[robot] - journey.first; here > journey.here) {
      for (int index = journey.here + 1; index <= here; ++index)
        tolls_.note_move(lane_into(journey, index));
      timetable_.advance(robot, here);
    }
    reached_[robot] = journey.here;
    frozen_[robot] = std::max(observation.released[robot] - journey.first, journey.here);
    errands_[robot] = {observation.goals[robot], observation.dwells[robot],
                       observation.stays[robot] != 0, observation.paces[robot]};
    goal_visits_[robot] = goal_visit(journey, errands_[robot], frozen_[robot]);
  }
  tolls_.update(observation.now);
  freeze(observation);
  Vector<Delay> delays;
  for (int robot = 0; robot < robots; ++robot) {
    const Journey& journey = timetable_.journey(robot);
    if (!journey.is_on_floor()) continue;
    timetable_.set_errand(robot, errands_[robot], frozen_[robot], goal_visits_[robot]);
    const int ready = std::max(observation.now + observation.delays[robot], 0);
    const int late = ready - journey.ready;
    if (std::abs(late) <= (journey.here < journey.last() ? habits_.tolerance : 0)) continue;
    if (late > 0 && observation.delays[robot] > 0 && journey.here < journey.last()) {
      delays.push_back({robot, ready});
    } else {
      timetable_.set_ready(robot, ready);
    }
  }
  timetable_.retime();
  timetable_.confirm();
  return delays;
}

void Observer::check(const Observation& given) const {
  const int robots = timetable_.robots();
  for (const Vector<int>* values : {&given.reached, &given.released, &given.delays, &given.goals,
                                    &given.stays, &given.dwells, &given.paces, &given.priority}) {
    require(values->count() == robots, "each robot needs one value in each array of robots");
  }
  require(given.now >= 0 && given.now < forever / 8, "the time is out of range");
  require(given.arrivals_ahead == 0 || !habits_.lengths.empty() || graph_.lanes() == 0,
          "the lanes have no lengths");
  for (int robot = 0; robot < robots; ++robot) {
    const Journey& journey = timetable_.journey(robot);
    require(given.priority[robot] >= 0 && given.priority[robot] < robots, "no such robot");
    if (!journey.is_on_floor()) continue;
    const int pace = given.paces[robot], goal = given.goals[robot], dwell = given.dwells[robot];
    require(pace >= usual_pace && pace <= slowest_pace, "a pace is out of range");
    require(given.delays[robot] > -forever / 4 && given.delays[robot] < forever / 4,
            "a delay is out of range");
    require(dwell >= 0 && dwell < forever / 4, "a dwell is out of range");
    require(goal >= none && goal < graph_.locations(), "a goal is no location");
    require(given.reached[robot] >= 0 && given.reached[robot] <= given.released[robot] &&
                given.released[robot] - journey.first <= journey.last(),
            "a robot is released beyond its route");
  }
}

int Observer::goal_visit(const Journey& journey, const Errand& errand, int released) const {
  if (errand.goal == none) return none;
  if (errand.stays) return journey.visits.back().location == errand.goal ? journey.last() : none;
  // It could not stop at a visit that it is released beyond.
  for (int index = released; index <= journey.last(); ++index) {
    if (journey.visits[index].location == errand.goal) return index;
  }
  return none;
}

// Foresees what the executor will have released by the time it hears of a change.
void Observer::freeze(const Observation& observation) {
  const auto for_each_moving = [&](const auto& visit) {
    for (int robot = 0; robot < timetable_.robots(); ++robot) {
      if (frozen_[robot] != none && observation.delays[robot] <= 0) visit(robot);
    }
  };
  for (int arrival = 0; arrival < observation.arrivals_ahead; ++arrival) {
    for_each_moving([&](int robot) { reached_[robot] += reached_[robot] < frozen_[robot]; });
    for_each_moving([&](int robot) {
      while (would_release(robot)) ++frozen_[robot];
    });
  }
}

bool Observer::would_release(int robot) const {
  const Journey& journey = timetable_.journey(robot);
  const int frozen = frozen_[robot];
  if (frozen == journey.last() || frozen == goal_visits_[robot]) return false;
  const auto is_passed = [&](int index) {
    return graph_.space().rest_at(journey.visits[index].location) == no_rest;
  };
  std::int64_t room = 0;
  for (int index = reached_[robot] + 2; index <= frozen; ++index) {
    room += habits_.lengths[lane_into(journey, index).number];
  }
  if (frozen > reached_[robot] && room >= habits_.stopping && !is_passed(frozen)) return false;
  // No robot is released to a pass-through point that it cannot leave.
  for (int index = frozen + 1; index <= journey.last(); ++index) {
    if (!lanes_.has(lane_into(journey, index))) return false;
    if (!is_passed(index)) break;
  }
  bool is_free = true;
  timetable_.for_holds_entered(robot, frozen + 1, [&](const Vector<Hold>& holds, int place) {
    is_free &= place == 0 || holds[place - 1].exit <= reached_[holds[place - 1].robot];
  });
  return is_free;
}

const Lane& Observer::lane_into(const Journey& journey, int index) const {
  return *graph_.between(journey.visits[index - 1].location, journey.visits[index].location);
}

}  // namespace ses
