#include "routing/improver.hpp"

#include <cmath>

namespace ses {
namespace {

// Where losses are taken too, a large group is not needed to get out of a local minimum.
constexpr int largest_annealed_group = 4;
constexpr int fruitless_tries_a_robot = 20;
constexpr int gains_between_retimings = 8;
// A robot must gain one tick for each so many that it has yet to drive.
constexpr int ticks_a_tick_gained = 30;
constexpr int walks = 3;
// A wait on the next moves will be waited, but one further on mostly changes before it is due.
constexpr int moves_ahead = 15, urgency = 4;

}  // namespace

void Improver::run(const Improvement& asked, int now, Budget& budget) {
  asked_ = asked;
  random_.seed(asked.seed);
  budget.allow(asked.effort);
  if (budget.is_share_spent()) return;
  review(now, budget);
  int gains = 0;
  for (int robot; !budget.is_share_spent() && (robot = draw_late_robot()) != none;) {
    budget.spend(timetable_.robots() / 4);
    gather_neighbours(robot);
    const bool has_gained = reroute(budget);
    Case& own = cases_[robot];
    own.tries = has_gained ? 0 : own.tries + 1;
    own.tried_at = now, own.tried_lateness = arrival(robot) - own.earliest;
    if (!has_gained) continue;
    for (const int member : group_) look_ahead(member);
    // Those that queued behind the old routes may now go earlier.
    if (++gains % gains_between_retimings == 0) timetable_.retime(), timetable_.keep();
  }
}

void Improver::review(int now, Budget& budget) {
  cases_.resize(timetable_.robots());
  for (int robot = 0; robot < timetable_.robots() && !budget.is_over(); ++robot) {
    if (!is_movable(robot)) continue;
    Case& own = cases_[robot];
    own.earliest = navigator_.earliest_arrival(robot, budget);
    look_ahead(robot);
    const bool is_worse = arrival(robot) - own.earliest > own.tried_lateness + asked_.least_gain;
    if (is_worse || now >= own.tried_at + asked_.patience || now < own.tried_at) own.tries = 0;
  }
}

void Improver::look_ahead(int robot) {
  const Journey& journey = timetable_.journey(robot);
  const int last = std::min(journey.released + moves_ahead, journey.goal_visit);
  int& soon = cases_[robot].soon = 0;
  for (int index = journey.released + 1; index <= last; ++index) soon += journey.wait_before(index);
}

int Improver::arrival(int robot) const {
  const Journey& journey = timetable_.journey(robot);
  return journey.visits[journey.goal_visit].arrival;
}

// A long route will be disturbed again before it is driven, so it takes more to change it.
int Improver::least_gain(int robot) const {
  if (asked_.least_gain == 0) return 0;
  const Journey& journey = timetable_.journey(robot);
  return asked_.least_gain +
         (cases_[robot].earliest - journey.ready_at(journey.released)) / ticks_a_tick_gained;
}

int Improver::lateness(int robot) {
  const bool counts = is_movable(robot) && cases_[robot].tries < fruitless_tries_a_robot;
  return counts ? arrival(robot) - cases_[robot].earliest : 0;
}

// The less often a robot has been tried in vain, the likelier. So too the later it is, except in
// annealing, where the latest are mostly those that cannot be helped.
int Improver::draw_late_robot() {
  int drawn = none;
  double total = 0;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    const int late = lateness(robot);
    if (late <= 0 || late < least_gain(robot)) continue;
    const Case& own = cases_[robot];
    const double weight =
        (asked_.temperature > 0 ? 1 : late + urgency * own.soon) / (1.0 + own.tries);
    total += weight;
    if (static_cast<double>(random_()) * total <= weight * std::mt19937::max()) drawn = robot;
  }
  return drawn;
}

// Walks ways that would be quicker than the robot's own, and notes whom they meet.
void Improver::gather_neighbours(int robot) {
  group_.assign(1, robot);
  const Journey& journey = timetable_.journey(robot);
  const Vector<int>& ticks_to_goal = distances_.to(journey.goal);
  const int size =
      1 + below(asked_.temperature > 0 ? largest_annealed_group : asked_.largest_group);
  for (int walk = 0; walk < walks && group_.count() < size; ++walk) {
    const int index = journey.released + (walk ? below(journey.goal_visit - journey.released) : 0);
    int location = journey.visits[index].location, time = journey.ready_at(index);
    while (location != journey.goal && group_.count() < size) {
      const int spare_ticks =
          arrival(robot) - time - journey.ticks_for_distance(ticks_to_goal[location]);
      const Lane* const lane = step_towards(ticks_to_goal, location, spare_ticks);
      if (!lane) break;
      location = lane->head;
      // A robot that is to stay must wait for all who come to its goal later.
      const bool rests = journey.stays && location == journey.goal;
      const int arrives = time + journey.ticks_for_move(lane->ticks);
      const int until = rests ? forever : timetable_.gone_at_best(arrives);
      timetable_.for_queues_at(location, [&](const Vector<Hold>& holds) {
        for (const Hold& hold : holds) {
          const bool meets = hold.from < until && hold.firm_until > time && is_movable(hold.robot);
          const bool is_new = std::find(group_.begin(), group_.end(), hold.robot) == group_.end();
          if (meets && is_new && group_.count() < size) group_.push_back(hold.robot);
        }
      });
      time = arrives;
    }
  }
}

const Lane* Improver::step_towards(const Vector<int>& ticks_to_goal, int location,
                                   int spare_ticks) {
  const Lane* drawn = nullptr;
  int choices = 0;
  for (const Lane& lane : graph_.out_of(location)) {
    const bool is_direct = lane.ticks + ticks_to_goal[lane.head] <= ticks_to_goal[location];
    if (is_direct && spare_ticks > 0 && below(++choices) == 0) drawn = &lane;
  }
  return drawn;
}

// Says whether that has gained. Without a least gain an equal result is kept, since it may open
// the way to a better.
bool Improver::reroute(Budget& budget) {
  Price spare = price_of_a_tick * draw_allowed_loss();
  const Price allowed_loss = spare;
  for (const int robot : group_) spare += excess(robot) - price_of_a_tick * least_gain(robot);
  for (const int robot : group_) timetable_.cut(robot, timetable_.journey(robot).released);
  for (int count = group_.count(), first = below(2); count > first + 1; --count) {
    std::swap(group_[count - 1], group_[first + below(count - first)]);
  }
  for (const int robot : group_) {
    Trip trip;
    trip.most = price_of_a_tick * cases_[robot].earliest + spare;
    trip.is_hurried = asked_.least_gain > 0;
    if (!navigator_.route(robot, trip, budget)) return timetable_.undo(), false;
    spare -= excess(robot);
  }
  timetable_.keep();
  return spare > allowed_loss || asked_.least_gain > 0;
}

// What its route costs beyond the least that it could.
Price Improver::excess(int robot) const {
  return price_of_a_tick * (arrival(robot) - cases_[robot].earliest) + navigator_.tolls_of(robot);
}

// Drawn before the search, so that it bounds the search.
int Improver::draw_allowed_loss() {
  constexpr int shares = 1 << 16;
  if (asked_.temperature <= 0) return 0;
  return static_cast<int>(-asked_.temperature * std::log((1.0 + below(shares)) / shares));
}

}  // namespace ses
