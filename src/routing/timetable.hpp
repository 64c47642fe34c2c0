// The robots' timed routes, and for each location and zone who holds it when.
#pragma once

#include <utility>

#include "routing/journey.hpp"

namespace ses {

// Holds never overlap. So the times satisfy every Type-2 edge of the order in which they stand,
// and that order has no cycle. The work for a change follows the visits that it changes.
class Timetable {
 public:
  explicit Timetable(const LaneGraph& graph)
      : graph_(graph),
        holds_(graph.space().queues()),
        latest_span_(holds_.count()),
        is_vacated_(holds_.count()) {}

  int robots() const { return journeys_.count(); }
  const Journey& journey(int robot) const { return journeys_[robot]; }
  const Vector<Hold>& holds(int queue) const { return holds_[queue]; }
  int gone_at_best(int ready) const { return ready + graph_.least_ticks() + graph_.gap(); }
  // Visits the queues that a robot holds while it stands at a location.
  template <class Visitor>
  void for_queues_at(int location, const Visitor& visit) const {
    visit(holds_[location]);
    for (const int zone : graph_.space().zones_at(location)) visit(holds_[zone]);
  }
  // Visits the holds that begin with the move into a visit, each as its queue and its place there.
  template <class Visitor>
  void for_holds_entered(int robot, int index, const Visitor& visit) const {
    for_queues_into(journeys_[robot], index, [&](int queue) {
      const Vector<Hold>& holds = holds_[queue];
      for (int place = 0; place < holds.count(); ++place) {
        if (holds[place].robot == robot && holds[place].index == index) return visit(holds, place);
      }
    });
  }

  // Each queue is passed in the order of the `start` of the visits that enter it, which need be no
  // time.
  void load(Vector<Journey> journeys);
  // Takes a robot off the floor, or puts it on a location that nobody needs.
  void place(int robot, Journey journey);
  // Forgets the visits before `index`. This and `place` cannot be undone.
  void advance(int robot, int index);

  // After these three, the times are wrong until `retime`.
  void set_ready(int robot, int ready);
  void set_errand(int robot, const Errand& errand, int released, int goal_visit);
  // The first `ranks.count()` visits from `here` on pass in this order, among those of the robots
  // that are given ranks. Those must be all who have visits before theirs.
  void rank(const Vector<int>& robots, const Vector<Vector<int>>& ranks);
  // Makes every visit as early as the order allows. Unless it may spread, it gives up on coming to
  // a robot that has not been changed since the last `keep`, and must then be undone.
  bool retime(bool may_spread = true);

  // Drops the visits after `index`, and leaves the journey open.
  void cut(int robot, int index);
  // Adds visits that fit. A journey that ends at its goal stays open, unless the robot stays.
  enum class End { goal, rest };
  void extend(int robot, const Vector<Visit>& visits, End end);

  // Changes since the last `keep` or `undo` stay, or are taken back.
  void keep();
  void undo() { restore(attempt_); }
  void keep_if(bool is_wanted) { is_wanted ? keep() : undo(); }
  // Likewise for all that was kept since the last `confirm` or `revert`.
  void confirm();
  void revert();
  // The robots whose routes or places in the order may have changed since then.
  const Vector<int>& rerouted() const { return rerouted_; }
  // A journey as it was then.
  const Journey& confirmed(int robot) const;

 private:
  struct ZoneSpan {
    int zone, index, exit;
  };
  // A visit whose time may be wrong. The times before a change are a topological order.
  struct Due {
    int arrival, robot, index;
    bool operator<(const Due& other) const {
      if (arrival != other.arrival) return arrival > other.arrival;
      return robot != other.robot ? robot > other.robot : index > other.index;
    }
  };
  // Journeys as they were, to go back to.
  struct Backup {
    Vector<std::pair<int, Journey>> journeys;
    Vector<int> places;  // For each robot, its place in `journeys`, or `none`.

    void add(int robot, const Journey& journey);
    void clear();
  };

  template <class Visitor>
  void for_queues_into(const Journey& journey, int index, const Visitor& visit) const {
    const int location = journey.visits[index].location;
    visit(location);
    if (!graph_.space().has_zones()) return;
    for (const int zone : graph_.space().zones_at(location)) visit(zone);
    if (index <= journey.here) return;
    const Lane& lane = *graph_.between(journey.visits[index - 1].location, location);
    for (const int zone : graph_.space().zones_on(lane.number)) visit(zone);
  }

  void resize(int robots);
  void save(int robot);
  void note_rerouted(int robot);
  void restore(Backup& backup);
  void vacate(const Journey& journey);
  void add_holds(int robot, int first);
  void remove_holds(int robot, int first, int last = forever);
  void find_spans(int robot);
  Hold hold_of(int robot, int index, int exit) const;

  void time_all();
  void mark(int robot, int index);
  void mark_those_who_wait();
  void time_visit(int robot, int index);
  void refresh_holds(int robot, int index);

  const LaneGraph& graph_;
  Vector<Journey> journeys_;
  Vector<Vector<Hold>> holds_;
  Vector<Vector<ZoneSpan>> spans_;  // Of each robot, by rising `index`.
  Vector<int> latest_span_;         // For each zone, while a robot's spans are being found.
  Backup attempt_, round_;
  Vector<int> cut_, rerouted_, vacated_;  // The first two are robots, and the last are queues.
  Vector<char> is_rerouted_, is_vacated_;
  Vector<Due> due_;
};

}  // namespace ses
