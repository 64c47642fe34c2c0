// The question of one delay, checked, with the times of keeping the current order.
#pragma once

#include "graph/routes.hpp"

namespace ses {

// No time or total wait in the search exceeds this, so that three of them add up within an int.
constexpr Ticks max_ticks = 1 << 29;

struct Situation {
  Vector<Span> order;       // All spans by ascending queue, then in passing order.
  Vector<Ticks> durations;  // Of the move into each vertex.
  Vector<int> reached;      // For each robot, the index in its route at which it stands,
  Vector<int> released;     // the last index that nobody may overtake,
  Vector<Ticks> delays;     // and the ticks by which its next move is put off.
};

// Free of clashes, so it also gives a passing order: who arrives first passes first.
struct Schedule {
  Vector<Ticks> arrivals;  // 0 for the visits already reached.
  Cost cost = 0;
};

class Stpg {
 public:
  explicit Stpg(const Routes& routes);

  // Throws std::invalid_argument if the situation is malformed or its order cannot be executed.
  void load(const Situation& situation);

  const Routes& routes() const { return routes_; }
  Vertex reached(Robot robot) const { return reached_[robot]; }
  Vertex released(Robot robot) const { return released_[robot]; }
  Ticks duration(Vertex vertex) const { return durations_[vertex]; }
  bool is_over(Span span) const { return alone_[span] == over; }
  // The arrival if the robot never waits for another.
  Ticks alone(Vertex vertex) const { return alone_[vertex]; }
  Cost unobstructed_cost() const { return unobstructed_cost_; }
  // How long so many moves take on average, but at most a quarter of `max_ticks`.
  Ticks ticks_for(double moves) const;
  // The spans that are not over, as in the current order.
  const Vector<Span>& queues() const { return queues_; }
  const Schedule& current() const { return current_; }

 private:
  static constexpr Ticks over = -1;

  Vertex no_tail() const { return routes_.vertices() + 1; }
  void load_robots(const Situation& situation);
  void load_order(const Vector<Span>& order);
  void check_standing() const;
  void time_current_order();

  const Routes& routes_;
  Vector<Vertex> reached_;
  Vector<Vertex> released_;
  Vector<Ticks> durations_;
  Vector<Ticks> alone_;  // For each span; past the visits, it only says whether that is over.
  int moves_left_ = 0;
  Cost unobstructed_cost_ = 0;
  Cost all_durations_ = 0;
  Vector<Span> queues_;
  Vector<Vertex> tails_;  // Of the Type-2 edge into each span.
  Schedule current_;
};

}  // namespace ses
