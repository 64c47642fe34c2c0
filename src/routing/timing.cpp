// Keeps each visit of the timetable as early as the passing order allows.
#include <numeric>

#include "routing/timetable.hpp"

namespace ses {

// Each robot is timed until it must wait for one that is not timed far enough.
void Timetable::time_all() {
  Vector<int> timed(robots(), 0), awake(robots());
  Vector<Vector<int>> waiting(robots());
  std::iota(awake.begin(), awake.end(), 0);
  for (int robot = 0; robot < robots(); ++robot) {
    Journey& journey = journeys_[robot];
    if (!journey.is_on_floor()) continue;
    journey.visits[0].start = journey.visits[0].arrival = 0;
    for_holds_entered(robot, 0, [](const Vector<Hold>&, int place) {
      require(place == 0, "a robot must stand first at its location, and end its route last");
    });
  }
  while (!awake.empty()) {
    const int robot = awake.back(), timed_before = timed[robot];
    awake.pop_back();
    for (bool may_go = true; may_go && timed[robot] < journeys_[robot].last();) {
      for_holds_entered(robot, timed[robot] + 1, [&](const Vector<Hold>& holds, int place) {
        if (place == 0 || !may_go) return;
        const Hold& first = holds[place - 1];
        require(first.exit <= journeys_[first.robot].last(),
                "a robot must stand first at its location, and end its route last");
        may_go = timed[first.robot] >= first.exit;
        if (!may_go) waiting[first.robot].push_back(robot);
      });
      if (!may_go) break;
      journeys_[robot].visits[++timed[robot]].arrival = none;
      time_visit(robot, timed[robot]);
      due_.clear();
    }
    if (timed[robot] == timed_before) continue;
    awake.insert(awake.end(), waiting[robot].begin(), waiting[robot].end());
    waiting[robot].clear();
  }
  for (int robot = 0; robot < robots(); ++robot) {
    require(timed[robot] >= journeys_[robot].last(), "the passing order deadlocks");
  }
}

void Timetable::set_ready(int robot, int ready) {
  save(robot);
  Journey& journey = journeys_[robot];
  journey.ready = ready;
  refresh_holds(robot, journey.here);
  mark(robot, journey.here + 1);
}

void Timetable::set_errand(int robot, const Errand& errand, int released, int goal_visit) {
  Journey& journey = journeys_[robot];
  const bool is_same = journey == errand && journey.goal_visit == goal_visit;
  const int last = is_same ? std::max(released, journey.released) : journey.last();
  static_cast<Errand&>(journey) = errand;
  journey.released = released, journey.goal_visit = goal_visit;
  // Only beyond its goal does it matter to a hold how far the robot is released.
  const bool changes_holds = !is_same || !journey.is_movable();
  for (int index = journey.here; index <= last; ++index) {
    if (changes_holds) refresh_holds(robot, index);
    const Visit& visit = journey.visits[index];
    if (index > journey.here && (!is_same || (visit.start == 0) != (index <= released))) {
      mark(robot, index);
    }
  }
}

void Timetable::rank(const Vector<int>& robots, const Vector<Vector<int>>& ranks) {
  Vector<int> queues;
  for (int number = 0; number < robots.count(); ++number) {
    const int robot = robots[number];
    save(robot);
    cut_.push_back(robot);
    Journey& journey = journeys_[robot];
    // Below all other times, since the visits without a rank pass after these.
    for (int step = 1; step < ranks[number].count(); ++step) {
      journey.visits[journey.here + step].arrival = ranks[number][step] - forever;
      mark(robot, journey.here + step);
      for_queues_into(journey, journey.here + step, [&](int queue) { queues.push_back(queue); });
    }
  }
  const auto rank_of = [&](const Hold& hold) {
    const Journey& journey = journeys_[hold.robot];
    return hold.index == journey.here ? -2 * forever : journey.visits[hold.index].arrival;
  };
  const auto is_before = [&](const Hold& one, const Hold& other) {
    return rank_of(one) < rank_of(other);
  };
  for (const int queue : queues) {
    Vector<Hold>& holds = holds_[queue];
    if (std::is_sorted(holds.begin(), holds.end(), is_before)) continue;
    std::sort(holds.begin(), holds.end(), is_before);
    for (const Hold& hold : holds) {
      if (hold.index > journeys_[hold.robot].here) mark(hold.robot, hold.index);
    }
  }
}

bool Timetable::retime(bool may_spread) {
  mark_those_who_wait();
  const int saved_before = attempt_.journeys.count();
  for (Due done{0, none, none}; !due_.empty();) {
    std::pop_heap(due_.begin(), due_.end());
    const Due due = due_.back();
    due_.pop_back();
    if (due.robot == done.robot && due.index == done.index) continue;
    done = due;
    time_visit(due.robot, due.index);
    if (!may_spread && attempt_.journeys.count() > saved_before) return false;
  }
  return true;
}

void Timetable::mark(int robot, int index) {
  if (index > journeys_[robot].last()) return;
  require(index > journeys_[robot].here, "two robots stand in the same location or zone");
  due_.push_back({journeys_[robot].visits[index].arrival, robot, index});
  std::push_heap(due_.begin(), due_.end());
}

void Timetable::mark_those_who_wait() {
  for (const int queue : vacated_) {
    is_vacated_[queue] = false;
    int free_from = 0;
    for (const Hold& hold : holds_[queue]) {
      if (hold.from > free_from && journeys_[hold.robot].wait_before(hold.index) > 0) {
        mark(hold.robot, hold.index);
      }
      free_from = hold.until;
    }
  }
  vacated_.clear();
}

// All that the visit waits for has its final time.
void Timetable::time_visit(int robot, int index) {
  Journey& journey = journeys_[robot];
  int start = journey.ready_at(index - 1);
  bool is_first = true;
  for_holds_entered(robot, index, [&](const Vector<Hold>& holds, int place) {
    is_first &= place == 0;
    if (place > 0 && holds[place - 1].robot != robot) {
      start = std::max(start, holds[place - 1].until);
    }
  });
  const Visit& previous = journey.visits[index - 1];
  const Lane& lane = *graph_.between(previous.location, journey.visits[index].location);
  const int arrival = start + journey.ticks_for_move(graph_.move_ticks(previous.facing, lane));
  require(arrival < forever / 2, "the routes and delays take too long");
  // Nobody may slip in before a released visit, however late its robot comes.
  if (index <= journey.released && is_first) start = 0;
  Visit& visit = journey.visits[index];
  if (visit.start == start && visit.arrival == arrival) return;
  save(robot);
  if (visit.arrival != arrival) mark(robot, index + 1);
  visit = {visit.location, start, arrival, lane.direction};
  refresh_holds(robot, index);
}

// Those that begin with the visit, last through it, or end with it.
void Timetable::refresh_holds(int robot, int index) {
  const Journey& journey = journeys_[robot];
  const auto refresh = [&](int queue) {
    Vector<Hold>& holds = holds_[queue];
    for (int place = 0; place < holds.count(); ++place) {
      Hold& hold = holds[place];
      if (hold.robot != robot || hold.index > index || hold.exit < index) continue;
      const int was_until = hold.until;
      hold = hold_of(robot, hold.index, hold.exit);
      if (hold.until == was_until || place + 1 == holds.count()) continue;
      const Hold& next = holds[place + 1];
      if (std::max(hold.until, was_until) >= next.from) mark(next.robot, next.index);
    }
  };
  for_queues_into(journey, index, refresh);
  if (index == journey.here) return;
  const int left = journey.visits[index - 1].location;
  refresh(left);
  for (const int zone : graph_.space().zones_at(left)) refresh(zone);
}

}  // namespace ses
