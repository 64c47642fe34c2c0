#include "routing/timetable.hpp"

#include <numeric>

namespace ses {
namespace {

void insert_in_order(Vector<Hold>& holds, const Hold& hold) {
  auto after = holds.end();
  while (after != holds.begin() && (after - 1)->from > hold.from) --after;
  holds.insert(after, hold);
}

}  // namespace

void Timetable::load(Vector<Journey> journeys) {
  for (const Journey& journey : journeys_) {
    for (const Visit& visit : journey.visits) holds_[visit.location].clear();
  }
  journeys_ = std::move(journeys);
  saved_.clear();
  for (int robot = 0; robot < robots(); ++robot) add_holds(robot, 0);
  retime();
}

void Timetable::find_predecessors() {
  before_.resize(robots());
  for (int robot = 0; robot < robots(); ++robot) {
    before_[robot].assign(journeys_[robot].visits.count(), {none, none});
  }
  for (int robot = 0; robot < robots(); ++robot) {
    for (int index = 0; index <= journeys_[robot].last(); ++index) {
      const Vector<Hold>& queue = holds_[journeys_[robot].visits[index].location];
      if (queue[0].robot != robot || queue[0].index != index) continue;
      for (int place = 1; place < queue.count(); ++place) {
        const Hold &first = queue[place - 1], &second = queue[place];
        require(first.index < journeys_[first.robot].last() && second.index > 0,
                "a robot must stand first at its location, and end its route last");
        before_[second.robot][second.index] = {first.robot, first.index};
      }
    }
  }
}

void Timetable::retime() {
  find_predecessors();
  Vector<int> timed(robots(), 0), awake(robots());
  Vector<Vector<int>> waiting(robots());
  std::iota(awake.begin(), awake.end(), 0);
  while (!awake.empty()) {
    const int robot = awake.back();
    awake.pop_back();
    advance(robot, timed, waiting, awake);
  }
  for (int robot = 0; robot < robots(); ++robot) {
    require(timed[robot] == journeys_[robot].last(), "the passing order deadlocks");
  }
  for (int robot = 0; robot < robots(); ++robot) {
    for (int index = 0; index <= journeys_[robot].last(); ++index) {
      if (before_[robot][index].robot != none) continue;
      for (Hold& hold : holds_[journeys_[robot].visits[index].location]) {
        hold = hold_of(hold.robot, hold.index);
      }
    }
  }
}

// Times one robot's visits until it must wait for a robot that is not timed far enough.
void Timetable::advance(int robot, Vector<int>& timed, Vector<Vector<int>>& waiting,
                        Vector<int>& awake) {
  Journey& journey = journeys_[robot];
  journey.visits[0].start = journey.visits[0].arrival = 0;
  const int timed_before = timed[robot];
  for (int index = timed_before + 1; index <= journey.last(); timed[robot] = index++) {
    int start = journey.ready_at(index - 1);
    const Place first = before_[robot][index];
    if (first.robot != none) {
      if (timed[first.robot] <= first.index) {
        waiting[first.robot].push_back(robot);
        break;
      }
      start = std::max(start, journeys_[first.robot].visits[first.index + 1].arrival);
    }
    const Visit& previous = journey.visits[index - 1];
    Visit& visit = journey.visits[index];
    const Lane& lane = *graph_.between(previous.location, visit.location);
    visit.arrival = start + graph_.move_ticks(previous.facing, lane);
    visit.facing = lane.direction;
    require(visit.arrival < forever / 2, "the routes and delays take too long");
    // Nobody may slip in before a released visit, however late its robot comes.
    visit.start = index <= journey.released && first.robot == none ? 0 : start;
  }
  if (timed[robot] == timed_before) return;
  awake.insert(awake.end(), waiting[robot].begin(), waiting[robot].end());
  waiting[robot].clear();
}

Hold Timetable::hold_of(int robot, int index) const {
  const Journey& journey = journeys_[robot];
  const int from = journey.visits[index].start;
  const int gone = gone_at_best(journey.ready_at(index));
  int until = journey.is_open ? gone : forever;
  if (index < journey.last()) until = journey.visits[index + 1].arrival;
  int firm_until = until;
  if (!journey.is_anchored() && index >= journey.last_firm()) {
    firm_until = index == journey.last_firm() ? gone : from;
  }
  return {from, firm_until, until, robot, index};
}

void Timetable::cut(int robot, int index) {
  save(robot);
  remove_holds(robot, index);
  Journey& journey = journeys_[robot];
  journey.visits.truncate(index + 1);
  journey.is_open = true;
  if (journey.goal_visit > index) journey.goal_visit = none;
  add_holds(robot, index);
}

void Timetable::extend(int robot, const Vector<Visit>& visits, End end) {
  save(robot);
  Journey& journey = journeys_[robot];
  // A way out that now leads to the goal becomes firm.
  const int joint = end == End::goal ? journey.last_firm() : journey.last();
  remove_holds(robot, joint);
  journey.visits.insert(journey.visits.end(), visits.begin(), visits.end());
  journey.is_open = end == End::goal && !journey.stays;
  if (end == End::goal) journey.goal_visit = journey.last();
  add_holds(robot, joint);
}

void Timetable::undo() {
  for (const auto& [robot, journey] : saved_) remove_holds(robot, 0);
  for (auto& [robot, journey] : saved_) {
    journeys_[robot] = std::move(journey);
    add_holds(robot, 0);
  }
  saved_.clear();
}

void Timetable::save(int robot) {
  const auto is_it = [&](const auto& saved) { return saved.first == robot; };
  if (std::none_of(saved_.begin(), saved_.end(), is_it))
    saved_.emplace_back(robot, journeys_[robot]);
}

void Timetable::add_holds(int robot, int first) {
  for (int index = first; index <= journeys_[robot].last(); ++index) {
    insert_in_order(holds_[journeys_[robot].visits[index].location], hold_of(robot, index));
  }
}

void Timetable::remove_holds(int robot, int first) {
  for (int index = first; index <= journeys_[robot].last(); ++index) {
    Vector<Hold>& queue = holds_[journeys_[robot].visits[index].location];
    queue.erase(std::find_if(queue.begin(), queue.end(), [&](const Hold& hold) {
      return hold.robot == robot && hold.index == index;
    }));
  }
}

}  // namespace ses
