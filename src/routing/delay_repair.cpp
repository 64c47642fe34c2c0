#include "routing/delay_repair.hpp"

namespace ses {
namespace {

// What a robot may lose for the sake of keeping its way.
constexpr int moves_of_slack = 4;
constexpr int largest_group = 24;

}  // namespace

int DelayRepair::absorb(const Delay& delay, bool may_reroute, Budget& budget) {
  if (may_reroute && timetable_.journey(delay.robot).is_movable()) {
    timetable_.retime();
    timetable_.keep();
    timetable_.set_ready(delay.robot, delay.ready);
    const bool reaches_nobody = timetable_.retime(/*may_spread=*/false);
    timetable_.keep_if(reaches_nobody);
    if (reaches_nobody) return none;
    const int spared = refit(delay, budget);
    timetable_.keep_if(spared != none);
    if (spared != none) return spared;
  }
  timetable_.set_ready(delay.robot, delay.ready);
  return none;
}

int DelayRepair::refit(const Delay& delay, Budget& budget) {
  group_.clear();
  add(delay.robot, delay.ready - timetable_.journey(delay.robot).ready, 0);
  for (int number = 0; number < group_.count(); ++number) add_followers(number);
  if (group_.count() > largest_group) return none;
  for (const Member& member : group_) {
    timetable_.cut(member.robot, timetable_.journey(member.robot).released);
  }
  timetable_.set_ready(delay.robot, delay.ready);
  timetable_.retime();
  int spared = 0;
  for (const Member& member : group_) {
    if (!fit(member, budget)) return none;
    const Journey& journey = timetable_.journey(member.robot);
    spared += member.arrival + member.late - journey.visits[journey.goal_visit].arrival;
  }
  return std::max(spared, 0);
}

// The robot would be held up on its way into the visit `index`.
void DelayRepair::add(int robot, int late, int index) {
  const Journey& journey = timetable_.journey(robot);
  const auto is_it = [&](const Member& member) { return member.robot == robot; };
  if (!journey.is_movable() || std::any_of(group_.begin(), group_.end(), is_it)) return;
  const int arrival = journey.visits[journey.goal_visit].arrival;
  group_.push_back({robot, late, arrival, index <= journey.released + 1, journey.visits});
}

// Those that come too soon to where a member may have to stand.
void DelayRepair::add_followers(int number) {
  const int robot = group_[number].robot, late = group_[number].late;
  const Journey& journey = timetable_.journey(robot);
  if (!group_[number].is_close) return;
  for (int index = journey.here; index <= journey.released; ++index) {
    timetable_.for_holds_entered(robot, index, [&](const Vector<Hold>& holds, int place) {
      const int until = holds[place].until + late;
      while (++place < holds.count() && holds[place].from < until) {
        add(holds[place].robot, std::min(until - holds[place].from, late), holds[place].index);
      }
    });
  }
}

// On its own way if that loses no more than the delay does, so that routes are steady.
bool DelayRepair::fit(const Member& member, Budget& budget) {
  const auto slack = static_cast<int>(moves_of_slack * graph_.mean_ticks());
  Trip as_before, anew;
  as_before.most =
      price_of_a_tick * (member.arrival + slack + (&member == group_.data() ? member.late : 0));
  as_before.pays_tolls = false;
  as_before.along = &member.way;
  anew.is_hurried = true;
  return (navigator_.find(member.robot, as_before, budget) ||
          navigator_.find(member.robot, anew, budget)) &&
         navigator_.take_way(member.robot, budget);
}

}  // namespace ses
