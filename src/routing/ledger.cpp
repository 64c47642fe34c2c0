#include "routing/ledger.hpp"

#include <numeric>

namespace ses {

void Ledger::reset() {
  told_.assign(timetable_.robots(), {});
  due_.clear();
  knows_times_ = false;
  for (int robot = 0; robot < timetable_.robots(); ++robot) {
    told_[robot].first = timetable_.journey(robot).first;
    for (const Visit& visit : timetable_.journey(robot).visits) {
      told_[robot].times.push_back(visit.arrival);
    }
  }
}

void Ledger::follow(int robot) {
  told_.resize(timetable_.robots());
  const Journey& journey = timetable_.journey(robot);
  if (journey.here >= journey.last()) told_[robot] = {};
}

Changes Ledger::changes() {
  first_slots_.assign(timetable_.robots(), none);
  due_.clear();
  for (const int robot : timetable_.rerouted()) {
    const int last = std::max(timetable_.journey(robot).last(), timetable_.confirmed(robot).last());
    if (first_new(robot) <= last) add(robot);
  }
  for (const int robot : timetable_.rerouted()) {
    if (first_slots_[robot] == none && is_out_of_order(robot)) add(robot);
  }
  for (int robot = 0; !knows_times_ && !due_.empty() && robot < timetable_.robots(); ++robot) {
    if (timetable_.journey(robot).here < timetable_.journey(robot).last()) add(robot);
  }
  do lay_out_slots();
  while (!raise_slots());
  lower_slots();
  std::sort(due_.begin(), due_.end());
  Changes changes;
  for (const int robot : due_) write(robot, changes);
  return changes;
}

void Ledger::confirm() {
  for (const int robot : due_) {
    const Journey& journey = timetable_.journey(robot);
    told_[robot] = {journey.first + journey.here + 1, {}};
    for (int index = journey.here + 1; index <= journey.last(); ++index) {
      told_[robot].times.push_back(slot(robot, index).high);
    }
  }
  knows_times_ |= !due_.empty();
  due_.clear();
}

// The first visit that the executor lacks, or has at another location.
int Ledger::first_new(int robot) const {
  const Vector<Visit>&now = timetable_.journey(robot).visits,
        &was = timetable_.confirmed(robot).visits;
  int index = timetable_.journey(robot).here;
  while (index < std::min(now.count(), was.count()) && now[index].location == was[index].location) {
    ++index;
  }
  return index;
}

int Ledger::told(int robot, int index) const {
  const Journey& journey = timetable_.journey(robot);
  if (index <= journey.here) return 0;
  return told_[robot].times[journey.first + index - told_[robot].first];
}

int Ledger::drift(int robot, int index) const {
  return std::abs(told(robot, index) - timetable_.journey(robot).visits[index].arrival);
}

void Ledger::add(int robot) {
  if (first_slots_[robot] != none) return;
  first_slots_[robot] = 0;
  due_.push_back(robot);
}

// Whether its told times contradict its places among the other robots that are not due.
bool Ledger::is_out_of_order(int robot) const {
  const Journey& journey = timetable_.journey(robot);
  bool is_out = false;
  for (int index = journey.here; index <= journey.last() && !is_out; ++index) {
    timetable_.for_holds_entered(robot, index, [&](const Vector<Hold>& holds, int place) {
      for (int other = 0; other < holds.count(); ++other) {
        if (other == place || first_slots_[holds[other].robot] != none) continue;
        const Hold &first = holds[std::min(place, other)], &second = holds[std::max(place, other)];
        is_out |= told(first.robot, first.exit) >= told(second.robot, second.index);
      }
    });
  }
  return is_out;
}

void Ledger::lay_out_slots() {
  slots_.clear();
  for (const int robot : due_) {
    const Journey& journey = timetable_.journey(robot);
    first_slots_[robot] = slots_.count();
    for (int index = journey.here + 1; index <= journey.last(); ++index) {
      slots_.push_back({journey.visits[index].arrival, robot, index});
    }
  }
  by_arrival_.resize(slots_.count());
  std::iota(by_arrival_.begin(), by_arrival_.end(), 0);
  std::sort(by_arrival_.begin(), by_arrival_.end(),
            [&](int one, int other) { return slots_[one].arrival < slots_[other].arrival; });
}

Ledger::Slot& Ledger::slot(int robot, int index) {
  return slots_[first_slots_[robot] + index - timetable_.journey(robot).here - 1];
}

// The tails of the edges into a visit.
template <class Visitor>
void Ledger::for_each_before(const Slot& own, const Visitor& visit) const {
  if (own.index > timetable_.journey(own.robot).here + 1) visit(own.robot, own.index - 1);
  timetable_.for_holds_entered(own.robot, own.index, [&](const Vector<Hold>& holds, int place) {
    if (place > 0) visit(holds[place - 1].robot, holds[place - 1].exit);
  });
}

// Finds each slot's least time. Where that is too late for a robot that follows, whichever of the
// two bounds has drifted further is due too, and this returns false.
bool Ledger::raise_slots() {
  for (const int number : by_arrival_) {
    Slot& own = slots_[number];
    for_each_before(own, [&](int robot, int index) {
      const bool is_due = first_slots_[robot] != none;
      const int low = is_due ? slot(robot, index).low : told(robot, index);
      if (low < own.low) return;
      own.low = low;
      own.cause = is_due ? slot(robot, index).cause : robot;
      own.cause_drift = is_due ? slot(robot, index).cause_drift : drift(robot, index);
    });
    ++own.low;
  }
  Vector<int> more;
  for (const int robot : due_) {
    const Journey& journey = timetable_.journey(robot);
    for (int index = journey.here; index <= journey.last(); ++index) {
      timetable_.for_holds_entered(robot, index, [&](const Vector<Hold>& holds, int place) {
        if (place + 1 == holds.count() || first_slots_[holds[place + 1].robot] != none) return;
        const Hold& next = holds[place + 1];
        Slot& exit = slot(robot, holds[place].exit);
        exit.high = std::min(exit.high, told(next.robot, next.index) - 1);
        if (exit.low < told(next.robot, next.index)) return;
        const bool is_cause =
            exit.cause != none && exit.cause_drift > drift(next.robot, next.index);
        more.push_back(is_cause ? exit.cause : next.robot);
      });
    }
  }
  for (const int robot : more) add(robot);
  return more.empty();
}

// Each slot gets, as its `high`, the time nearest to its arrival that leaves room for all others.
void Ledger::lower_slots() {
  for (auto number = by_arrival_.rbegin(); number != by_arrival_.rend(); ++number) {
    Slot& own = slots_[*number];
    own.high = std::min(own.high, std::max(own.arrival, own.low));
    for_each_before(own, [&](int robot, int index) {
      if (first_slots_[robot] == none) return;
      slot(robot, index).high = std::min(slot(robot, index).high, own.high - 1);
    });
  }
}

void Ledger::write(int robot, Changes& changes) {
  const Journey& journey = timetable_.journey(robot);
  const int first = first_new(robot);
  changes.robots.push_back(robot);
  changes.firsts.push_back(journey.first + first);
  changes.goals.push_back(journey.goal_visit >= first ? journey.goal : none);
  for (int index = journey.here + 1; index <= journey.last(); ++index) {
    if (index >= first) changes.locations.push_back(journey.visits[index].location);
    changes.times.push_back(slot(robot, index).high);
  }
  changes.offsets.push_back(changes.locations.count());
  changes.time_offsets.push_back(changes.times.count());
}

}  // namespace ses
