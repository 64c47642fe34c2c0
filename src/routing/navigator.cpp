#include "routing/navigator.hpp"

namespace ses {
namespace {

// A search that cannot succeed would otherwise flood the whole site.
constexpr int most_steps_to_a_goal = 200'000;
// On an open floor very many ways look as good as the best, above all to distances that know
// nothing of turns.
constexpr int exact_steps_to_a_goal = 4'000, exact_steps_with_turns = 800;
constexpr int most_haste_with_turns = 8;
constexpr int most_steps_to_a_rest = 2'000;

}  // namespace

int Navigator::earliest_arrival(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  const int location = journey.visits[journey.released].location;
  return journey.ready_at(journey.released) +
         journey.ticks_for_distance(ticks_to(journey.goal, budget)[location]);
}

bool Navigator::find(int robot, const Trip& trip, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  Wish to_goal;
  to_goal.ticks_to_goal = &ticks_to(journey.goal, budget);
  to_goal.goal = journey.goal;
  to_goal.dwell = journey.dwell;
  to_goal.rests = journey.stays || trip.manner != Manner::passes_through;
  to_goal.ignores_ways_out = trip.manner != Manner::goes_round;
  to_goal.most = trip.most;
  to_goal.tolls = trip.pays_tolls ? &tolls_ : nullptr;
  to_goal.along = trip.along;
  to_goal.most_steps = most_steps_to_a_goal;
  if (trip.is_hurried) {
    to_goal.exact_steps = distances_.has_turns() ? exact_steps_with_turns : exact_steps_to_a_goal;
    if (distances_.has_turns()) to_goal.most_haste = most_haste_with_turns;
  }
  return search_.find(robot, to_goal, budget);
}

bool Navigator::take_way(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  clear_the_way(robot);
  timetable_.extend(robot, search_.way(), Timetable::End::goal);
  if (!journey.stays) displaced_.push_back(robot);
  return std::all_of(displaced_.begin(), displaced_.end(),
                     [&](int other) { return rest(other, budget); });
}

bool Navigator::rest(int robot, Budget& budget) {
  Wish to_rest;
  to_rest.rests = true;
  to_rest.most_steps = most_steps_to_a_rest;
  to_rest.parks = graph_.space().has_parking();
  while (!search_.find(robot, to_rest, budget)) {
    if (!std::exchange(to_rest.parks, false)) return false;
  }
  timetable_.extend(robot, search_.way(), Timetable::End::rest);
  return true;
}

const Vector<int>& Navigator::ticks_to(int goal, Budget& budget) {
  // Measuring a large site takes milliseconds, which no step of search accounts for.
  if (!distances_.knows(goal)) budget.look_soon();
  return distances_.to(goal);
}

// Takes its way out from each robot that the new way would meet there.
void Navigator::clear_the_way(int robot) {
  displaced_.clear();
  const Journey& journey = timetable_.journey(robot);
  Visit here = journey.visits.back();
  here.start = here.arrival;
  here.arrival = journey.ready_at(journey.last());
  const auto clear_here = [&](int until) {
    timetable_.for_queues_at(here.location,
                             [&](const auto& holds) { clear(robot, holds, here.start, until); });
  };
  for (const Visit& next : search_.way()) {
    clear_here(next.arrival + graph_.gap());
    if (graph_.space().has_zones()) {
      const int lane = graph_.between(here.location, next.location)->number;
      for (const int zone : graph_.space().zones_on(lane)) {
        clear(robot, timetable_.holds(zone), next.start, next.arrival + graph_.gap());
      }
    }
    here = next;
  }
  clear_here(journey.stays ? forever : timetable_.gone_at_best(here.arrival + journey.dwell));
}

void Navigator::clear(int robot, const Vector<Hold>& holds, int from, int until) {
  for (int place = 0; place < holds.count(); ++place) {
    const Hold hold = holds[place];
    if (hold.robot == robot || hold.from >= until || hold.until <= from) continue;
    displaced_.push_back(hold.robot);
    timetable_.cut(hold.robot, timetable_.journey(hold.robot).last_firm());
    place = -1;
  }
}

}  // namespace ses
