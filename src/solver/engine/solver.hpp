// Conflict-driven search for times that satisfy the edges so far, under assumptions.
#pragma once

#include "budget.hpp"
#include "solver/engine/learning.hpp"

namespace ses {

enum class Outcome { satisfied, core, impossible, interrupted };

class Solver {
 public:
  explicit Solver(Budget& budget);
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  const Trail& trail() const { return trail_; }
  View next_on_route(View view) const { return propagators_.precedences.next(view); }
  void link(View earlier, View later) { propagators_.precedences.link(earlier, later); }
  // Has each decision try both sides, and take the one with the lower outlook: the terms, and this
  // percentage of the pushes still to come. There must be no sums.
  void look_ahead(const Vector<View>& terms, int percent);

  // All of these go back to the root first.
  View add_variable(int lowest, int highest);
  View add_choice(int time);
  // A wait between `earlier` and the one that follows it on its route.
  View add_wait_after(View earlier);
  void set_edges(const Vector<Edge>& edges);
  // A variable that is at least the sum of the terms.
  View add_sum(const Vector<View>& terms, int lowest, int highest);
  void forget_sums();
  void add_clause(Vector<Literal> literals);
  void add_fact(Literal literal);
  void assume(Vector<Literal> assumptions);
  // Draws the consequences of the above. False if nothing can satisfy them.
  bool settle_root();

  // When satisfied, the trail's lowest bounds are the answer. After a core, its assumptions are
  // dropped, and another call goes on with the rest. So does one after an interruption.
  Outcome solve();
  // One of these must hold; each contradicts an assumption.
  const Vector<Literal>& core() const { return core_; }

 private:
  void undo(int level, int size);
  void undo(int level) { undo(level, trail_.end_of_level(level)); }
  bool propagate();
  bool place_assumption();
  void decide(Literal decision);
  void decide_by_outlook(View easier);
  std::int64_t outlook_after(View side);
  void learn(int level);
  void drop_core();

  Budget& budget_;
  Trail trail_;
  Propagators propagators_;
  Brancher brancher_;
  Learning learning_;
  Vector<View> outlook_terms_;
  int percent_of_pushes_ = 0;
  int room_for_views_ = 0;
  bool is_impossible_ = false;
  // All share level 1. For those in place, the size that the trail had before.
  Vector<Literal> assumptions_;
  Vector<int> placed_at_;
  Vector<Literal> conflict_;
  Vector<Literal> core_;
  int conflicts_since_restart_ = 0;
};

}  // namespace ses
