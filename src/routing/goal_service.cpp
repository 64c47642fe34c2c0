#include "routing/goal_service.hpp"

namespace ses {
namespace {

// Traffic flows best well before it stands: each further robot then costs the others more than it
// gains. These are shares of the speed that a robot would have alone.
constexpr double crowded_below = 0.72;
constexpr double free_above = 0.9;
// So few robots are never a crowd, however slow they are.
constexpr int smallest_crowd = 24;
// A failed search of so many steps is not repeated for the whole of the patience.
constexpr std::int64_t long_search = 100'000;

}  // namespace

int GoalService::serve(const Vector<int>& priority, bool controls_traffic, int now, int patience,
                       Budget& budget) {
  tries_.resize(timetable_.robots());
  Vector<int> seekers;
  for (const int robot : priority) {
    const Journey& journey = timetable_.journey(robot);
    if (!journey.seeks_goal() || tries_[robot].goal != journey.goal) tries_[robot] = {};
    if (journey.seeks_goal()) seekers.push_back(robot);
  }
  // A goal that cannot be served must not use up the time of a new one.
  std::stable_partition(seekers.begin(), seekers.end(),
                        [&](int robot) { return !tries_[robot].has_failed; });
  driving_ = 0, speed_shares_ = 0;
  for (int robot = 0; controls_traffic && !seekers.empty() && robot < timetable_.robots();
       ++robot) {
    if (timetable_.journey(robot).is_movable())
      ++driving_, speed_shares_ += speed_share(robot, budget);
  }
  if (driving_ > 0) tolls_.note_speed(speed_shares_ / driving_);
  held_back_.clear();
  int served = 0;
  for (const int robot : seekers) {
    Try& own = tries_[robot];
    const bool must_wait = is_crowded() && !own.has_failed, is_new = own.goal == none;
    bool is_routed = false;
    if (!budget.is_over() && now >= own.again_at && (is_new || !must_wait)) {
      const std::int64_t spent = budget.spent();
      is_routed = must_wait ? route_if_free(robot, budget) : route(robot, budget);
      own.goal = timetable_.journey(robot).goal, own.has_failed = !is_routed && !must_wait;
      const std::int64_t steps = std::min(budget.spent() - spent, long_search);
      own.again_at = now + static_cast<int>(own.has_failed * patience * steps / long_search);
    }
    if (must_wait && !is_routed) held_back_.push_back(robot);
    served += is_routed;
    if (is_routed && controls_traffic) ++driving_, speed_shares_ += speed_share(robot, budget);
  }
  return served;
}

bool GoalService::is_crowded() const {
  return driving_ >= smallest_crowd && speed_shares_ < crowded_below * driving_;
}

double GoalService::speed_share(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  if (!journey.is_movable()) return 1;
  const int ready = journey.ready_at(journey.released);
  return 1.0 * (navigator_.earliest_arrival(robot, budget) - ready) /
         (journey.visits[journey.goal_visit].arrival - ready);
}

// A crowd in one part of the site is no reason to wait in another.
bool GoalService::route_if_free(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  const int ready = journey.ready_at(journey.released);
  const int alone = navigator_.earliest_arrival(robot, budget) - ready;
  Trip trip;
  trip.is_hurried = true;
  trip.pays_tolls = false;
  trip.most = price_of_a_tick *
              (ready + graph_.right_angle_ticks() + static_cast<Price>(alone / free_above));
  timetable_.cut(robot, journey.released);
  const bool is_routed = navigator_.route(robot, trip, budget);
  timetable_.keep_if(is_routed);
  return is_routed;
}

bool GoalService::route(int robot, Budget& budget) {
  const Journey& journey = timetable_.journey(robot);
  bool is_taken = false;
  timetable_.for_queues_at(journey.goal, [&](const Vector<Hold>& holds) {
    is_taken |= !holds.empty() && holds.back().firm_until == forever &&
                (journey.stays || holds.back().from <= 0);
  });
  if (is_taken) return false;
  if (lanes_.cut_off(journey.visits[journey.released].location, journey.goal, budget)) return false;
  for (const Manner manner : {Manner::passes_through, Manner::queues_last, Manner::goes_round}) {
    timetable_.cut(robot, journey.released);
    Trip trip;
    // A search with tolls may miss a way.
    trip.manner = manner, trip.is_hurried = true,
    trip.pays_tolls = manner == Manner::passes_through;
    const bool is_routed = navigator_.route(robot, trip, budget);
    timetable_.keep_if(is_routed);
    if (is_routed) return true;
  }
  const bool is_routed = jam_search_.route(robot, budget);
  timetable_.keep();
  return is_routed;
}

}  // namespace ses
