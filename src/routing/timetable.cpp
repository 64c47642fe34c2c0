#include "routing/timetable.hpp"

#include <numeric>

namespace ses {
namespace {

void insert_in_order(Vector<Hold>& holds, const Hold& hold) {
  auto after = holds.end();
  while (after != holds.begin() && (after - 1)->from > hold.from) --after;
  holds.insert(after, hold);
}

Vector<Hold>::const_iterator find_hold(const Vector<Hold>& queue, int robot, int index) {
  return std::find_if(queue.begin(), queue.end(),
                      [&](const Hold& hold) { return hold.robot == robot && hold.index == index; });
}

}  // namespace

void Timetable::load(Vector<Journey> journeys) {
  for (const Journey& journey : journeys_) {
    for (const Visit& visit : journey.visits) holds_[visit.location].clear();
  }
  for (const Vector<ZoneSpan>& spans : spans_) {
    for (const ZoneSpan& span : spans) holds_[span.zone].clear();
  }
  journeys_ = std::move(journeys);
  spans_.assign(robots(), {});
  saved_.clear();
  for (int robot = 0; robot < robots(); ++robot) add_holds(robot, 0);
  retime();
}

void Timetable::find_predecessors() {
  const auto awaited = [&](const Hold& first, const Hold& second) {
    require(first.exit <= journeys_[first.robot].last() && second.index > 0,
            "a robot must stand first at its location, and end its route last");
    return Place{first.robot, first.exit};
  };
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
        before_[second.robot][second.index] = awaited(first, second);
      }
    }
    for (ZoneSpan& span : spans_[robot]) {
      const Vector<Hold>& queue = holds_[span.zone];
      const auto own = find_hold(queue, robot, span.index);
      span.awaited = own == queue.begin() ? Place{none, none} : awaited(own[-1], *own);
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
      if (before_[robot][index].robot == none)
        retime_holds(journeys_[robot].visits[index].location);
    }
    for (const ZoneSpan& span : spans_[robot]) {
      if (span.awaited.robot == none) retime_holds(span.zone);
    }
  }
}

void Timetable::retime_holds(int queue) {
  for (Hold& hold : holds_[queue]) hold = hold_of(hold.robot, hold.index, hold.exit);
}

// Times one robot's visits until it must wait for a robot that is not timed far enough.
void Timetable::advance(int robot, Vector<int>& timed, Vector<Vector<int>>& waiting,
                        Vector<int>& awake) {
  Journey& journey = journeys_[robot];
  journey.visits[0].start = journey.visits[0].arrival = 0;
  const int timed_before = timed[robot];
  const Vector<ZoneSpan>& spans = spans_[robot];
  auto span = std::partition_point(
      spans.begin(), spans.end(), [&](const ZoneSpan& each) { return each.index <= timed_before; });
  for (int index = timed_before + 1; index <= journey.last(); timed[robot] = index++) {
    int start = journey.ready_at(index - 1);
    bool is_first = true;
    const auto may_follow = [&](Place awaited) {
      if (awaited.robot == none) return true;
      is_first = false;
      if (timed[awaited.robot] < awaited.index) {
        waiting[awaited.robot].push_back(robot);
        return false;
      }
      start = std::max(start, journeys_[awaited.robot].visits[awaited.index].arrival);
      return true;
    };
    bool may_go = may_follow(before_[robot][index]);
    for (; may_go && span != spans.end() && span->index == index; ++span) {
      may_go = may_follow(span->awaited);
    }
    if (!may_go) break;
    const Visit& previous = journey.visits[index - 1];
    Visit& visit = journey.visits[index];
    const Lane& lane = *graph_.between(previous.location, visit.location);
    visit.arrival = start + journey.ticks_for_move(graph_.move_ticks(previous.facing, lane));
    visit.facing = lane.direction;
    require(visit.arrival < forever / 2, "the routes and delays take too long");
    // Nobody may slip in before a released visit, however late its robot comes.
    visit.start = index <= journey.released && is_first ? 0 : start;
  }
  if (timed[robot] == timed_before) return;
  awake.insert(awake.end(), waiting[robot].begin(), waiting[robot].end());
  waiting[robot].clear();
}

inline Hold Timetable::hold_of(int robot, int index, int exit) const {
  const Journey& journey = journeys_[robot];
  const int from = journey.visits[index].start;
  const auto gone_from = [&](int visit) { return gone_at_best(journey.ready_at(visit)); };
  int until = forever;
  if (exit <= journey.last()) {
    until = journey.visits[exit].arrival;
  } else if (journey.is_open) {
    until = gone_from(journey.last());
  }
  int firm_until = until;
  if (!journey.is_anchored() && exit > journey.last_firm()) {
    firm_until = index <= journey.last_firm() ? gone_from(journey.last_firm()) : from;
  }
  return {from, firm_until, until, robot, index, exit};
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

// A span through a zone may begin long before `first`, so all of those are made anew.
void Timetable::add_holds(int robot, int first) {
  for (int index = first; index <= journeys_[robot].last(); ++index) {
    insert_in_order(holds_[journeys_[robot].visits[index].location],
                    hold_of(robot, index, index + 1));
  }
  if (graph_.space().has_zones()) find_spans(robot);
  for (const ZoneSpan& span : spans_[robot]) {
    Hold hold = hold_of(robot, span.index, span.exit);
    // Whatever the rank of its visit, a robot that stands in a zone is the first there.
    if (span.index == 0) hold.from = -1;
    insert_in_order(holds_[span.zone], hold);
  }
}

void Timetable::remove_holds(int robot, int first) {
  for (int index = first; index <= journeys_[robot].last(); ++index) {
    Vector<Hold>& queue = holds_[journeys_[robot].visits[index].location];
    queue.erase(find_hold(queue, robot, index));
  }
  for (const ZoneSpan& span : spans_[robot]) {
    holds_[span.zone].erase(find_hold(holds_[span.zone], robot, span.index));
  }
  spans_[robot].clear();
}

void Timetable::find_spans(int robot) {
  const Vector<Visit>& visits = journeys_[robot].visits;
  Vector<ZoneSpan>& spans = spans_[robot];
  for (int index = 0; index < visits.count(); ++index) {
    if (index > 0) {
      const Lane& lane = *graph_.between(visits[index - 1].location, visits[index].location);
      for (const int zone : graph_.space().zones_on(lane.number)) {
        spans.push_back({zone, index, index, {}});
      }
    }
    for (const int zone : graph_.space().zones_at(visits[index].location)) {
      int& latest = latest_span_[zone];
      if (latest < spans.count() && spans[latest].zone == zone && spans[latest].exit == index) {
        ++spans[latest].exit;
      } else {
        latest = spans.count();
        spans.push_back({zone, index, index + 1, {}});
      }
    }
  }
}

}  // namespace ses
