#include "routing/improver.hpp"

#include <cmath>

namespace ses {
namespace {

constexpr int largest_group = 8;
// Where losses are taken too, a large group is not needed to get out of a local minimum.
constexpr int largest_annealed_group = 4;
constexpr int fruitless_tries_a_robot = 20;
constexpr int gains_between_retimings = 8;
constexpr int walks = 3;
constexpr int failed = -forever;

}  // namespace

void Improver::run(unsigned seed, double temperature, Budget& budget) {
  random_.seed(seed);
  temperature_ = temperature;
  tries_.assign(timetable_.robots(), 0);
  earliest_.assign(timetable_.robots(), 0);
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    if (is_movable(robot) && !budget.is_over())
      earliest_[robot] = navigator_.earliest_arrival(robot, budget);
  }
  int gains = 0;
  for (int robot; !budget.is_share_spent() && (robot = draw_late_robot()) != none;) {
    budget.spend(timetable_.robots() / 4);
    gather_neighbours(robot);
    const int gain = reroute(budget);
    tries_[robot] = gain > 0 ? 0 : tries_[robot] + 1;
    timetable_.keep_if(gain != failed);
    // Those that queued behind the old routes may now go earlier.
    if (gain > 0 && ++gains % gains_between_retimings == 0) timetable_.retime();
  }
}

bool Improver::is_movable(int robot) const {
  const Journey& journey = timetable_.journey(robot);
  return journey.goal_visit > journey.released;
}

int Improver::arrival(int robot) const {
  const Journey& journey = timetable_.journey(robot);
  return journey.visits[journey.goal_visit].arrival;
}

int Improver::lateness(int robot) {
  const bool counts = is_movable(robot) && tries_[robot] < fruitless_tries_a_robot;
  return counts ? arrival(robot) - earliest_[robot] : 0;
}

// The less often a robot has been tried in vain, the likelier. So too the later it is, except in
// annealing, where the latest are mostly those that cannot be helped.
int Improver::draw_late_robot() {
  int drawn = none;
  double total = 0;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    const int late = lateness(robot);
    if (late <= 0) continue;
    const double weight = (temperature_ > 0 ? 1 : late) / (1.0 + tries_[robot]);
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
  const int size = 1 + below(temperature_ > 0 ? largest_annealed_group : largest_group);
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
    const bool is_direct = lane.ticks + ticks_to_goal[lane.head] == ticks_to_goal[location];
    if (is_direct && spare_ticks > 0 && below(++choices) == 0) drawn = &lane;
  }
  return drawn;
}

// The ticks gained, or `failed`. An equal result is kept, since it may open the way to a better.
int Improver::reroute(Budget& budget) {
  const int most_lost = draw_allowed_loss();
  int spare_ticks = most_lost;
  for (const int robot : group_) spare_ticks += arrival(robot) - earliest_[robot];
  for (const int robot : group_) timetable_.cut(robot, timetable_.journey(robot).released);
  for (int count = group_.count(), first = below(2); count > first + 1; --count) {
    std::swap(group_[count - 1], group_[first + below(count - first)]);
  }
  for (const int robot : group_) {
    if (!navigator_.route(robot, Manner::passes_through, earliest_[robot] + spare_ticks, budget)) {
      return failed;
    }
    spare_ticks -= arrival(robot) - earliest_[robot];
  }
  return spare_ticks - most_lost;
}

// Drawn before the search, so that it bounds the search.
int Improver::draw_allowed_loss() {
  constexpr int shares = 1 << 16;
  if (temperature_ <= 0) return 0;
  return static_cast<int>(-temperature_ * std::log((1.0 + below(shares)) / shares));
}

}  // namespace ses
