// The STPG with only the Type-2 edges that have mattered so far.
#pragma once

#include <functional>

#include "solver/bound.hpp"
#include "solver/contraction.hpp"
#include "solver/groups.hpp"

namespace ses {

// What all the searches for one delay share.
struct Workspace {
  const Stpg& stpg;
  ClashFinder& finder;
  Budget& budget;
  Schedule& best;
};

inline bool every_group(Pair) { return true; }

// Solves, spreads the times over the routes, adds edges for the visits that clash, and solves on.
// Times without a clash replace the best schedule if they cost less. They are the earliest times
// of their order, because no decision or assumption ever asks a robot to wait longer.
class Relaxation {
 public:
  // Asked once for each switchable group, with one of its pairs. Unless it is free, the group is
  // passed as in the best schedule.
  using Freedom = std::function<bool(Pair)>;

  Relaxation(const Workspace& workspace, Freedom is_free);

  // Has each of these pairs pass as given, before any has clashed. Fastest in order of time.
  void keep(const Vector<Pair>& pairs);

  // Has `dive` and `ascend` end once nothing clashes up to this time.
  void ignore_after(Ticks horizon) { horizon_ = horizon; }
  // When they have ended so, about the time of the next clash; otherwise `none`.
  Ticks first_ignored() const { return first_ignored_; }
  // Fixes the groups that are passed by this time, as in the times with which they ended.
  void commit_until(Ticks time);

  // See `Solver::look_ahead`. Not for `ascend` or `descend`.
  void look_ahead(int percent) { solver_.look_ahead(contraction_.goals(), percent); }

  // Three ways to solve. Each returns false if the budget's share ran out first, and then another
  // call goes on from there.

  // Takes the first times that fit, until they are a schedule or cost too much.
  bool dive();
  // Raises the lower bound until it meets a schedule.
  bool ascend();
  // Looks for a schedule better than the best, until there is none.
  bool descend();

  // Dives forward in time, since many later clashes vanish when earlier ones are settled. It sees
  // so far ahead of the first clash, and fixes the groups so far behind it.
  void sweep(Ticks ahead, Ticks behind);

  // No schedule within the freedom costs less.
  Cost lower_bound() const;
  // Has `ascend` start over, knowing all the edges so far.
  void forget_cores() { bound_.restart(); }

 private:
  bool accept_or_refine();
  bool accept();
  void keep_goals_last();
  void refine();
  void separate(Pair clash);
  void add_group(int first_run);
  void keep_apart(Vertex leader, Vertex follower, int length, View condition);
  Cost solver_wait() const;
  Cost best_wait() const { return best_.cost - stpg_.unobstructed_cost(); }

  const Stpg& stpg_;
  ClashFinder& finder_;
  Budget& budget_;
  Schedule& best_;
  Freedom is_free_;
  Solver solver_;
  Contraction contraction_;
  Bound bound_;
  Groups groups_;
  Ticks horizon_ = for_ever;
  Ticks first_ignored_ = none;
  int round_ = 0;
};

}  // namespace ses
