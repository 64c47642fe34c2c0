// Pairs of visits that two robots must pass in one and the same order, found when they first clash.
#pragma once

#include "graph/clash_finder.hpp"
#include "solver/engine/trail.hpp"

namespace ses {

// Locations that two robots pass one after another: the pairs (first + i, second + i * step).
// Two spans through a zone are a run of their own.
struct Run {
  Vertex first;   // Of the robot with the lower number.
  Vertex second;  // Of the other robot.
  int length;
  int step;  // 1 if one follows the other, -1 head-on or at a single location, 0 in a zone.
  Vertex first_last = first + length - 1;  // The last that each robot holds the run from.
  Vertex second_last = step > 0 ? second + length - 1 : second;
  View first_leads = none;  // The Boolean that is true if the first robot passes first.
  int last_round = none;    // In which it clashed.
  int next = none;          // In its bucket.

  Vertex second_lowest() const { return step > 0 ? second : second - length + 1; }
};

class Groups {
 public:
  explicit Groups(const Stpg& stpg) : stpg_(stpg), routes_(stpg.routes()), buckets_(256, none) {}

  int runs() const { return runs_.count(); }
  Run& operator[](int run) { return runs_[run]; }

  // The run that holds the pair. If it is new, it and the rest of its group are appended.
  int run_of(Pair clash);
  // Whether the run may be passed the other way round than it is now.
  bool is_switchable(const Run& run) const;

 private:
  int bucket(Vertex first, Vertex second, int step) const;
  int find(Vertex first, Vertex second, int step) const;
  int run_through_zone(Pair clash);
  Run trace(Vertex first, Vertex second, int step) const;
  void add(const Run& run);
  void add_crossing_runs(int run);

  const Stpg& stpg_;
  const Routes& routes_;
  Vector<Run> runs_;
  Vector<int> buckets_;  // By the robots, and the line of pairs that the run lies on.
};

}  // namespace ses
