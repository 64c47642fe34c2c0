// Improves the best schedule by freeing a part of its order and searching that part exactly.
#pragma once

#include <array>
#include <random>

#include "solver/relaxation.hpp"

namespace ses {

class Neighbourhoods {
 public:
  explicit Neighbourhoods(const Workspace& workspace);

  // Searches one neighbourhood.
  void search();

 private:
  // Which groups are free: those of some robots, or of some span of time, or both.
  enum Kind { waiting_robots, blocking_robots, blocking_robots_in_window, window, kinds };

  void study_best();
  void choose(Kind kind);
  void free_robot_of(Vertex vertex);
  Pair draw_wait();
  Pair draw_wait_next_to_free();
  bool is_free(Pair pair) const;
  bool is_in_window(Pair pair) const;
  int draw_below(int count) { return static_cast<int>(random_() % static_cast<unsigned>(count)); }

  Workspace workspace_;
  const Routes& routes_;
  const Schedule& best_;
  std::minstd_rand random_;
  std::array<double, kinds> sizes_;  // In robots; for `window`, in moves.
  int turn_ = 0;
  int fruitless_ = 0;  // Searches since the last gain.

  Cost studied_cost_ = none;
  Vector<Pair> waits_;   // Of the best schedule, in order of time.
  Vector<Cost> waited_;  // Their lengths, added up.

  Vector<char> is_robot_free_;
  Ticks from_ = 0;
  Ticks until_ = 0;
};

}  // namespace ses
