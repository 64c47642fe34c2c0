#include "solver/engine/precedences.hpp"

#include <algorithm>

namespace ses {

bool Precedences::set_edges(const Vector<Edge>& edges) {
  const auto each_arc = [&](auto&& file) {
    for (const Edge& edge : edges) {
      if (trail_.highest(edge.condition) == 0) continue;
      if (trail_.lowest(edge.condition) == 1) {
        file(edge.tail, Edge{edge.tail, edge.head, edge.offset, Trail::truth});
        continue;
      }
      for (const View view : {edge.tail, mirror(edge.head), edge.condition}) file(view, edge);
    }
  };
  // A counting sort, in which each view's cursor ends where the next view's arcs begin.
  first_arc_.assign(trail_.views() + 2, 0);
  each_arc([&](View view, const Edge&) { ++first_arc_[view + 2]; });
  for (int index = 1; index < first_arc_.count(); ++index) {
    first_arc_[index] += first_arc_[index - 1];
  }
  arcs_.resize(first_arc_.back());
  each_arc([&](View view, const Edge& arc) { arcs_[first_arc_[view + 1]++] = arc; });
  // Edges that come in order of time need only this one pass.
  for (const Edge& edge : edges) {
    const Literal pushed{edge.head, trail_.lowest(edge.tail) + edge.offset};
    if (trail_.lowest(edge.condition) == 0 || trail_.holds(pushed)) continue;
    if (!trail_.raise(pushed, {Reason::decision}) || !push_along_route(trail_.size() - 1))
      return false;
  }
  for (int arc = 0; arc < arcs_.count(); ++arc) {
    if (!push(arc)) return false;
  }
  return true;
}

inline bool Precedences::push_along_route(int change) {
  const auto [view, bound] = trail_[change].literal;
  for (View from = view, to = next_[view]; to != none && trail_.lowest(to) < bound;
       from = to, to = next_[to]) {
    if (!trail_.raise({to, bound}, {Reason::route, from}, change)) return false;
  }
  return true;
}

bool Precedences::propagate(int change) {
  const View view = trail_[change].literal.view;
  if (trail_[change].reason.kind != Reason::route && !push_along_route(change)) return false;
  if (view + 2 >= first_arc_.count()) return true;  // Newer than the edges.
  for (int arc = first_arc_[view], end = first_arc_[view + 1]; arc < end; ++arc) {
    if (!push(arc)) return false;
  }
  return true;
}

inline bool Precedences::push(int arc) {
  const Edge& edge = arcs_[arc];
  const Literal pushed{edge.head, trail_.lowest(edge.tail) + edge.offset};
  if (trail_.holds(pushed) || trail_.highest(edge.condition) == 0) return true;
  if (trail_.lowest(edge.condition) == 1) {
    return !closes_cycle(arc) &&
           trail_.raise(pushed, {Reason::edge, arc}, trail_.latest(edge.tail));
  }
  if (trail_.fails(pushed)) {
    return trail_.raise({mirror(edge.condition), 1}, {Reason::edge_off, arc});
  }
  strained_.push_back(edge.condition);
  return true;
}

// Without this, bounds would creep upward round a deadlock until they met their limits.
bool Precedences::closes_cycle(int arc) {
  const Edge& edge = arcs_[arc];
  const int earlier = trail_.latest(edge.head);
  if (earlier == none || trail_[earlier].level != trail_.level()) return false;
  int change = trail_.latest(edge.tail);
  while (change != none && trail_[change].literal.view != edge.head &&
         trail_[change].level == trail_.level()) {
    change = trail_[change].source;
  }
  if (change == none || trail_[change].literal.view != edge.head) return false;
  cycle_.push_back({edge.condition, 1});
  for (int step = trail_.latest(edge.tail); step != change; step = trail_[step].source) {
    const Reason reason = trail_[step].reason;
    if (reason.kind == Reason::edge) cycle_.push_back({arcs_[reason.index].condition, 1});
  }
  return true;
}

int Precedences::strain(View condition) const {
  int most = 0;
  for (int arc = first_arc_[condition]; arc < first_arc_[condition + 1]; ++arc) {
    const Edge& edge = arcs_[arc];
    most = std::max(most, trail_.lowest(edge.tail) + edge.offset - trail_.lowest(edge.head));
  }
  return most;
}

void Precedences::explain(Literal literal, Reason reason, int change, Vector<Literal>& into) const {
  if (reason.kind == Reason::route) {
    into.push_back({reason.index, literal.bound});
    return;
  }
  const Edge& edge = arcs_[reason.index];
  if (reason.kind == Reason::edge) {
    into.push_back({edge.tail, literal.bound - edge.offset});
    into.push_back({edge.condition, 1});
    return;
  }
  // The edge did not fit between an earliest and a latest time. Slack goes to the latest, since
  // that is what makes a core raise the bound by more than one.
  const View earliest = edge.tail, latest = mirror(edge.head);
  const int needed = 2 - edge.offset;
  int bound = trail_.lowest_before(earliest, change);
  if (trail_.root_lowest(earliest) + trail_.lowest_before(latest, change) >= needed) {
    bound = trail_.root_lowest(earliest);
  }
  into.push_back({earliest, bound});
  into.push_back({latest, needed - bound});
}

}  // namespace ses
