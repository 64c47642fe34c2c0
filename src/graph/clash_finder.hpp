// Keeps the spans of each location and zone sorted by time, and finds those that overlap.
#pragma once

#include "budget.hpp"
#include "graph/stpg.hpp"

namespace ses {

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

  // Pairs that overlap, or overtake a release. It may leave some out, but is empty only if the
  // times can be executed.
  const Vector<Pair>& find(Budget& budget);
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

  void sort_queue(int begin, int end);
  void settle();
  Slot slot_through_zone(Span span) const;
  Pair pair_of(Span first, Span second) const;
  void move(Span span, Ticks enter, Ticks leave);
  void suspect(int slot);
  bool collect_overlaps(int slot);
  void collect_overtaken_releases();
  void collect_overtakers(Span released);
  Span span_waited_for(Vertex vertex) const;

  const Stpg& stpg_;
  const Routes& routes_;
  Vector<Ticks> arrivals_;
  Vector<Slot> slots_;  // By queue, then by `enter`, between two slots of no queue.
  Vector<int> slot_of_;
  Vector<Stretch> moved_;    // Whose slots are not yet up to date.
  Vector<int> suspects_;     // A slot of each queue that may hold an overlap.
  Vector<char> is_suspect_;  // For each queue.
  Vector<Pair> clashes_;
  std::int64_t revision_ = 0;
};

}  // namespace ses
