// Changing the routes, and taking changes back. timing.cpp keeps the times right.
#include "routing/timetable.hpp"

namespace ses {
namespace {

// Visits that are over are dropped only now and then, since that renumbers the robot's holds.
constexpr int most_visits_over = 16;

void insert_in_order(Vector<Hold>& holds, const Hold& hold) {
  auto after = holds.end();
  while (after != holds.begin() && (after - 1)->from > hold.from) --after;
  holds.insert(after, hold);
}

void erase_hold(Vector<Hold>& queue, int robot, int index) {
  queue.erase(std::find_if(queue.begin(), queue.end(), [&](const Hold& hold) {
    return hold.robot == robot && hold.index == index;
  }));
}

}  // namespace

void Timetable::load(Vector<Journey> journeys) {
  confirm();
  for (const Journey& journey : journeys_) {
    for (const Visit& visit : journey.visits) holds_[visit.location].clear();
  }
  for (const Vector<ZoneSpan>& spans : spans_) {
    for (const ZoneSpan& span : spans) holds_[span.zone].clear();
  }
  due_.clear();
  spans_.clear();
  journeys_ = std::move(journeys);
  resize(robots());
  for (int robot = 0; robot < robots(); ++robot) add_holds(robot, 0);
  time_all();
  confirm();
}

void Timetable::resize(int robots) {
  journeys_.resize(robots);
  spans_.resize(robots);
  attempt_.places.resize(robots, none);
  round_.places.resize(robots, none);
  is_rerouted_.resize(robots);
}

void Timetable::place(int robot, Journey journey) {
  confirm();
  if (robot >= robots()) resize(robot + 1);
  remove_holds(robot, 0);
  vacate(journeys_[robot]);
  journeys_[robot] = std::move(journey);
  add_holds(robot, 0);
}

void Timetable::advance(int robot, int index) {
  Journey& journey = journeys_[robot];
  const bool drops = index > most_visits_over && index > journey.last() - index;
  remove_holds(robot, 0, drops ? forever : index);
  journey.ready = journey.visits[index].arrival;
  journey.visits[index].start = journey.visits[index].arrival = 0;
  journey.here = index;
  journey.released = std::max(journey.released, index);
  if (journey.goal_visit < index) journey.goal_visit = none;
  if (drops) {
    journey.visits.erase(journey.visits.begin(), journey.visits.begin() + index);
    journey.first += index, journey.here = 0, journey.released -= index;
    if (journey.goal_visit != none) journey.goal_visit -= index;
    return add_holds(robot, 0);
  }
  Vector<Hold>& queue = holds_[journey.visits[index].location];
  queue.insert(queue.begin(), hold_of(robot, index, index + 1));
  add_holds(robot, forever);
}

void Timetable::cut(int robot, int index) {
  save(robot);
  cut_.push_back(robot);
  remove_holds(robot, index);
  Journey& journey = journeys_[robot];
  journey.visits.truncate(index + 1);
  journey.is_open = true;
  if (journey.goal_visit > index) journey.goal_visit = none;
  add_holds(robot, index);
}

void Timetable::extend(int robot, const Vector<Visit>& visits, End end) {
  save(robot);
  cut_.push_back(robot);
  Journey& journey = journeys_[robot];
  // A way out that now leads to the goal becomes firm.
  const int joint = end == End::goal ? journey.last_firm() : journey.last();
  remove_holds(robot, joint);
  journey.visits.insert(journey.visits.end(), visits.begin(), visits.end());
  journey.is_open = end == End::goal && !journey.stays;
  if (end == End::goal) journey.goal_visit = journey.last();
  add_holds(robot, joint);
}

void Timetable::keep() {
  std::sort(cut_.begin(), cut_.end());
  cut_.erase(std::unique(cut_.begin(), cut_.end()), cut_.end());
  for (const int robot : cut_) {
    note_rerouted(robot);
    vacate(attempt_.journeys[attempt_.places[robot]].second);
  }
  cut_.clear();
  for (auto& [robot, journey] : attempt_.journeys) {
    if (round_.places[robot] != none) continue;
    round_.places[robot] = round_.journeys.count();
    round_.journeys.emplace_back(robot, std::move(journey));
  }
  attempt_.clear();
}

void Timetable::confirm() {
  keep();
  round_.clear();
  for (const int robot : rerouted_) is_rerouted_[robot] = false;
  rerouted_.clear();
}

void Timetable::revert() {
  undo();
  restore(round_);
  confirm();
}

const Journey& Timetable::confirmed(int robot) const {
  const int place = round_.places[robot];
  return place == none ? journeys_[robot] : round_.journeys[place].second;
}

void Timetable::save(int robot) { attempt_.add(robot, journeys_[robot]); }

void Timetable::note_rerouted(int robot) {
  if (!std::exchange(is_rerouted_[robot], true)) rerouted_.push_back(robot);
}

void Timetable::restore(Backup& backup) {
  for (const auto& [robot, journey] : backup.journeys) remove_holds(robot, 0);
  for (auto& [robot, journey] : backup.journeys) {
    journeys_[robot] = std::move(journey);
    add_holds(robot, 0);
  }
  backup.clear();
  cut_.clear();
  due_.clear();
}

// Those who queue behind a route that is gone may now go earlier.
void Timetable::vacate(const Journey& journey) {
  for (int index = journey.here; index <= journey.last(); ++index) {
    for_queues_into(journey, index, [&](int queue) {
      if (!std::exchange(is_vacated_[queue], true)) vacated_.push_back(queue);
    });
  }
}

Hold Timetable::hold_of(int robot, int index, int exit) const {
  const Journey& journey = journeys_[robot];
  const int from = journey.visits[index].start;
  const auto gone_from = [&](int visit) { return gone_at_best(journey.ready_at(visit)); };
  int until = forever;
  if (exit <= journey.last()) {
    until = journey.visits[exit].arrival + graph_.gap();
  } else if (journey.is_open) {
    until = gone_from(journey.last());
  }
  int firm_until = until;
  if (!journey.is_anchored() && exit > journey.last_firm()) {
    firm_until = index <= journey.last_firm() ? gone_from(journey.last_firm()) : from;
  }
  // Whatever the rank of its visit, a robot that stands somewhere is the first there.
  return {index == journey.here ? -1 : from, firm_until, until, robot, index, exit};
}

// A span through a zone may begin long before `first`, so all of those are made anew.
void Timetable::add_holds(int robot, int first) {
  const Journey& journey = journeys_[robot];
  for (int index = std::max(first, journey.here); index <= journey.last(); ++index) {
    insert_in_order(holds_[journey.visits[index].location], hold_of(robot, index, index + 1));
  }
  if (graph_.space().has_zones()) find_spans(robot);
  for (const ZoneSpan& span : spans_[robot]) {
    insert_in_order(holds_[span.zone], hold_of(robot, span.index, span.exit));
  }
}

void Timetable::remove_holds(int robot, int first, int last) {
  const Journey& journey = journeys_[robot];
  last = std::min(last, journey.last());
  for (int index = std::max(first, journey.here); index <= last; ++index) {
    erase_hold(holds_[journey.visits[index].location], robot, index);
  }
  for (const ZoneSpan& span : spans_[robot]) erase_hold(holds_[span.zone], robot, span.index);
  spans_[robot].clear();
}

void Timetable::find_spans(int robot) {
  const Journey& journey = journeys_[robot];
  const Vector<Visit>& visits = journey.visits;
  Vector<ZoneSpan>& spans = spans_[robot];
  for (int index = journey.here; index < visits.count(); ++index) {
    if (index > journey.here) {
      const Lane& lane = *graph_.between(visits[index - 1].location, visits[index].location);
      for (const int zone : graph_.space().zones_on(lane.number)) {
        spans.push_back({zone, index, index});
      }
    }
    for (const int zone : graph_.space().zones_at(visits[index].location)) {
      int& latest = latest_span_[zone];
      if (latest < spans.count() && spans[latest].zone == zone && spans[latest].exit == index) {
        ++spans[latest].exit;
      } else {
        latest = spans.count();
        spans.push_back({zone, index, index + 1});
      }
    }
  }
}

void Timetable::Backup::add(int robot, const Journey& journey) {
  if (places[robot] != none) return;
  places[robot] = journeys.count();
  journeys.emplace_back(robot, journey);
}

void Timetable::Backup::clear() {
  for (const auto& saved : journeys) places[saved.first] = none;
  journeys.clear();
}

}  // namespace ses
