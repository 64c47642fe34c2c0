// Keeps a fleet's timetable: it routes robots to new goals while the others drive on, takes them
// round delays, and shortens the routes of all.
#pragma once

#include "routing/crowd_search.hpp"
#include "routing/delay_repair.hpp"
#include "routing/goal_service.hpp"
#include "routing/improver.hpp"
#include "routing/ledger.hpp"
#include "routing/window.hpp"

namespace ses {

// The unfinished visits of all robots, end to end.
struct FleetRoutes {
  Vector<int> offsets{0}, locations;
  Vector<int> times;  // of two visits in one queue, that of the lower time passes first
};

// What becomes of new delays. One that is put off is not in the timetable until a later round.
enum class Delays { all_now, as_time_allows, put_off };

struct Service {
  bool may_reroute = false;       // round a delay
  bool controls_traffic = false;  // whether goals wait while the floor is crowded
  int patience = 0;               // as for `GoalService`
  Delays delays = Delays::all_now;
};

struct Served {
  int changes = 0;        // the routes that had to change, or have found their goals
  std::int64_t gain = 0;  // the ticks of waiting behind delays that new routes have spared
};

// A round begins with `serve`, may go on with `reorder` and `improve`, and ends with `settle`.
// Whenever a budget ends, the timetable has a whole fleet's routes with no cycle.
class Router {
 public:
  Router(const LaneGraph& graph, Habits habits, bool with_turns)
      : graph_(graph),
        distances_(graph, with_turns),
        observer_(graph, std::move(habits), lanes_, timetable_, tolls_) {}

  // `firsts` has the route index of each robot's first visit.
  void load(const FleetRoutes& routes, const Vector<int>& firsts, const Vector<int>& facing);
  // Takes a change that the executor has made by itself. From the route index `first` on, the route
  // has no visit, or it is only `location`.
  void follow(int robot, int first, int location);

  Served serve(const Observation& observation, const Service& service, Budget& budget);
  const Vector<int>& held_back() const { return goals_.held_back(); }
  Window window(int most_visits, int least_wait);
  // Takes times for the visits of the last window, if their order gains. Returns the ticks gained.
  std::int64_t reorder(const Vector<int>& times, int least_gain);
  std::int64_t improve(const Improvement& asked, Budget& budget);
  Changes changes() { return ledger_.changes(); }
  // The round's changes stay, which takes a call of `changes` first, or they are taken back.
  void settle(bool is_taken);

  FleetRoutes routes() const;
  // The route index at which each of those begins.
  Vector<int> reached() const;
  // For each robot, the number of moves to its goal, or `none` if its route does not lead there.
  Vector<int> goal_visits() const;

  // Each robot's ticks to its goal if it were alone, or `forever`. The answer lacks the robots that
  // the budget has left no time for. This empties the timetable.
  Vector<int> measure(const Vector<int>& starts, const Vector<int>& goals, Budget& budget);
  // For robots that all stand, and are to stay at their goals.
  CrowdAnswer route_crowd(const Vector<int>& starts, const Vector<int>& goals, Budget& budget);

 private:
  void check_trips(const Vector<int>& starts, const Vector<int>& goals) const;
  int leave_closed_lanes(Budget& budget);
  bool uses_closed_lane(const Journey& journey) const;
  void halt(int robot, Vector<int>& open);
  bool shorten_way_out(int robot, Budget& budget);
  void tighten();
  std::int64_t sum_of_arrivals() const;

  const LaneGraph& graph_;
  Distances distances_;
  OpenLanes lanes_{graph_};
  Timetable timetable_{graph_};
  Tolls tolls_{graph_};
  Observer observer_;
  Navigator navigator_{graph_, lanes_, timetable_, distances_, tolls_};
  DelayRepair repair_{graph_, timetable_, navigator_};
  GoalService goals_{graph_, lanes_, timetable_, navigator_, tolls_};
  Improver improver_{graph_, timetable_, distances_, navigator_};
  Ledger ledger_{timetable_};
  Window window_;
  int now_ = 0;
  bool is_sound_ = true;  // False after a call that failed half way, until the next load.
};

}  // namespace ses
