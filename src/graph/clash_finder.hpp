// Keeps the spans of each location and zone sorted by time, and finds those that overlap.
#pragma once

#include <algorithm>
#include <limits>

#include "budget.hpp"
#include "graph/stpg.hpp"

namespace ses {

constexpr Ticks for_ever = std::numeric_limits<Ticks>::max();

// Two spans of one queue, each from the vertex where it is entered to the one before its exit. For
// a visit those are the same.
struct Pair {
  Vertex first;
  Vertex second;
  Vertex first_last = first;
  Vertex second_last = second;
};

// The work for a change of times is in proportion to the visits that moved.
class ClashFinder {
 public:
  explicit ClashFinder(const Stpg& stpg);

  // Starts afresh from the STPG's situation, with no robot waiting.
  void reset();
  // Makes the arrivals at the vertices [first, last] of one route later than alone by `wait`.
  void shift(Vertex first, Vertex last, Ticks wait);
  void adopt(const Schedule& schedule);
  // Goes up with each of the three calls above.
  std::int64_t revision() const { return revision_; }
  const Vector<Ticks>& arrivals() const { return arrivals_; }

  // Pairs that overlap, or overtake a release, and have both arrived by the horizon. It may leave
  // some out, but is empty only if there is none.
  void find(Budget& budget, Ticks horizon);
  const Vector<Pair>& clashes() const { return clashes_; }
  // After `find`, about when the next clash may be. It is `none` only if no later one exists.
  Ticks first_ignored() const { return first_ignored_ == for_ever ? none : first_ignored_; }
  Ticks time_of(Pair pair) const { return std::max(arrivals_[pair.first], arrivals_[pair.second]); }
  // Of times without a clash: each visit that a robot waits to start, after the one it waits for.
  Vector<Pair> waits();
  // Replaces the spans of `order` that are not over by those spans as they now pass.
  void write_order(Vector<Span>& order);

 private:
  // A robot holds a location from starting towards it until arriving at the next.
  struct Slot {
    Ticks enter;
    Ticks leave;
    Span span;
    int queue;
  };
  struct Stretch {
    Vertex first;
    Vertex last;
  };
  // A queue that may hold an overlap, with one of its slots.
  struct Suspect {
    int slot;
    int queue;
  };

  void sort_queue(int begin, int end);
  void put_off_moves_after(Ticks horizon);
  int settle(Ticks horizon = for_ever);
  Slot slot_through_zone(Span span) const;
  Pair pair_of(Span first, Span second) const;
  void move(Span span, Ticks enter, Ticks leave);
  void suspect(int slot, Ticks time);
  Ticks collect_overlaps(int slot);
  void collect(Pair clash);
  void ignore(Ticks time) { first_ignored_ = std::min(first_ignored_, time); }
  void collect_overtaken_releases();
  void collect_overtakers(Span released);
  Span span_waited_for(Vertex vertex) const;

  const Stpg& stpg_;
  const Routes& routes_;
  Vector<Ticks> arrivals_;
  Vector<Slot> slots_;  // By queue, then by `enter`, between two slots of no queue.
  Vector<int> slot_of_;
  Vector<Stretch> moved_;  // Whose slots are not yet up to date.
  Vector<Vertex> stale_;   // For each robot, where the moves that were put off begin.
  Vector<Suspect> suspects_;
  Vector<Ticks> clear_until_;  // For each queue; `for_ever` unless it is a suspect.
  Ticks horizon_ = for_ever;
  Ticks first_ignored_ = for_ever;
  Vector<Pair> clashes_;
  std::int64_t revision_ = 0;
};

}  // namespace ses
