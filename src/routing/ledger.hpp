// The routes as the executor has them, and the least that it must be told to follow the timetable.
#pragma once

#include "routing/timetable.hpp"

namespace ses {

// For each robot that changes: its route from the route index `firsts` on, and the times of all its
// visits that lie ahead. Of two visits in one queue, that of the lower time passes first.
struct Changes {
  Vector<int> robots, firsts, goals;  // a goal only if the new end leads there
  Vector<int> offsets{0}, locations;
  Vector<int> time_offsets{0}, times;
};

// The executor keeps the times that it was last told. Those need not be current, as long as they
// give the timetable's order. So the times of a new route are bent to fit between those of the
// others, and another robot is told anew only where that cannot be done.
class Ledger {
 public:
  explicit Ledger(const Timetable& timetable) : timetable_(timetable) {}

  // After a load, when the executor's times are not known.
  void reset();
  // The executor has changed this robot's route by itself, and has added no move to it.
  void follow(int robot);
  // Empty if the timetable's routes and order are the executor's.
  Changes changes();
  // The executor has taken the last `changes`.
  void confirm();

 private:
  struct Told {
    int first = 0;  // the route index of `times[0]`
    Vector<int> times;
  };

  // A visit of a robot that is due, and the bounds that the others' told times put on its own.
  struct Slot {
    int arrival, robot, index;
    int low = 0, high = forever;
    int cause = none;  // the robot that is not due, and whose time gives `low`
    int cause_drift = 0;
  };

  int first_new(int robot) const;
  int told(int robot, int index) const;
  int drift(int robot, int index) const;
  void add(int robot);
  bool is_out_of_order(int robot) const;
  void lay_out_slots();
  Slot& slot(int robot, int index);
  template <class Visitor>
  void for_each_before(const Slot& own, const Visitor& visit) const;
  bool raise_slots();
  void lower_slots();
  void write(int robot, Changes& changes);

  const Timetable& timetable_;
  Vector<Told> told_;
  bool knows_times_ = false;
  Vector<int> due_;
  Vector<int> first_slots_;  // For each robot, that of its next visit, or `none` if it is not due.
  Vector<Slot> slots_;
  Vector<int> by_arrival_;  // The slots in a topological order.
};

}  // namespace ses
