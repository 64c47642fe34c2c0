#include "solver/contraction.hpp"

namespace ses {

Contraction::Contraction(const Stpg& stpg, Solver& solver, Budget& budget)
    : stpg_(stpg),
      routes_(stpg.routes()),
      solver_(solver),
      budget_(budget),
      standing_(routes_.robots(), none) {
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    if (stpg.reached(robot) == routes_.goal(robot)) continue;
    const View standing = solver_.add_variable(0, 0), goal = solver_.add_variable(0, max_ticks);
    solver_.link(standing, goal);
    begin_stretch(standing, {stpg.reached(robot)});
    begin_stretch(goal, {routes_.goal(robot)});
    standing_[robot] = standing;
    goals_.push_back(goal);
  }
}

void Contraction::add_edge(Vertex leader, Vertex follower, View condition) {
  if (condition == mirror(Trail::truth)) return;
  View head = wait_at(follower, standing_[routes_.robot(follower)]);
  if (const Stretch split = stretch(head); split.first != follower) {
    head = solver_.add_wait_after(head);
    begin_stretch(head, {follower, split.spread});
  }
  edges_.push_back({standing_[routes_.robot(leader)], head, offset(leader, follower), condition});
  tails_.push_back(leader + 1);
}

// A tail moves on whenever its stretch is split. What was learned before stays true, because
// waits never fall along a route.
void Contraction::commit() {
  int kept = 0;
  for (int index = 0; index < edges_.count(); ++index) {
    Edge edge = edges_[index];
    if (solver_.trail().holds_at_root({mirror(edge.condition), 1})) continue;
    edge.tail = wait_at(tails_[index], edge.tail);
    edges_[kept] = edge;
    tails_[kept++] = tails_[index];
  }
  edges_.truncate(kept);
  tails_.truncate(kept);
  solver_.set_edges(edges_);
}

void Contraction::spread(ClashFinder& finder) {
  const bool is_in_step = finder.revision() == finder_revision_;
  for (const View standing : standing_) {
    for (View wait = standing, next; wait != none; wait = next) {
      next = solver_.next_on_route(wait);
      Stretch& own = stretch(wait);
      const Ticks ticks = solver_.trail().lowest(wait);
      if (is_in_step && ticks == own.spread) continue;
      own.spread = ticks;
      finder.shift(own.first + (wait == standing),
                   next == none ? own.first : stretch(next).first - 1, ticks);
    }
  }
  finder_revision_ = finder.revision();
  budget_.spend(stretches_.count() / 8 + (is_in_step ? 0 : routes_.vertices() / 64));
}

void Contraction::begin_stretch(View wait, Stretch begun) {
  if (variable_of(wait) >= stretches_.count()) stretches_.resize(2 * variable_of(wait));
  stretch(wait) = begun;
}

// The variable whose stretch holds the vertex, looking onward from an earlier one.
View Contraction::wait_at(Vertex vertex, View from) {
  for (;;) {
    const View next = solver_.next_on_route(from);
    if (next == none || stretch(next).first > vertex) return from;
    from = next;
  }
}

}  // namespace ses
