// The locations of a site, the lanes between them, and how long a move takes.
#pragma once

#include "routing/shared_space.hpp"

namespace ses {

// Later than any arrival, and still safe to add to.
constexpr int forever = 1 << 29;

struct Lane {
  int head;
  int ticks;
  int direction;
  int number;
};

class LaneGraph {
 public:
  // The lanes out of location `l` are those from `offsets[l]` on. `turn_ticks` is a square table,
  // by the direction before and the direction after. The next four are for `SharedSpace`.
  LaneGraph(Vector<int> offsets, const Vector<int>& heads, const Vector<int>& ticks,
            const Vector<int>& directions, Vector<int> turn_ticks, const Vector<int>& members = {},
            const Vector<int>& zones = {}, Vector<int> rests = {}, Vector<int> parts = {},
            int gap = 0);

  using Lanes = Slice<Lane>;

  int locations() const { return offsets_.count() - 1; }
  int lanes() const { return lanes_.count(); }
  const SharedSpace& space() const { return space_; }
  int directions() const { return directions_; }
  // No move is quicker.
  int least_ticks() const { return least_ticks_; }
  // From a robot's arrival until another can move, without braking, into what that has freed.
  int gap() const { return gap_; }
  double mean_ticks() const { return mean_ticks_; }
  int most_ticks() const { return most_ticks_; }
  // Of a turn by a quarter of the directions.
  int right_angle_ticks() const { return turn_ticks(0, directions_ / 4); }
  bool is_even() const { return most_ticks_ <= least_ticks_; }
  Lanes out_of(int location) const { return slice(lanes_, offsets_, location); }
  // With the `head` of each at its beginning.
  Lanes into(int location) const { return slice(reversed_, reversed_offsets_, location); }
  // Just those beginnings, which fit in the cache where whole lanes do not.
  Slice<int> tails_into(int location) const { return slice(tails_, reversed_offsets_, location); }
  const Lane* between(int tail, int head) const;
  int turn_ticks(int before, int after) const { return turn_ticks_[before * directions_ + after]; }
  int move_ticks(int facing, const Lane& lane) const {
    return lane.ticks + turn_ticks(facing, lane.direction);
  }

 private:
  template <class T>
  static Slice<T> slice(const Vector<T>& items, const Vector<int>& offsets, int location) {
    return {items.data() + offsets[location], items.data() + offsets[location + 1]};
  }
  void reverse();

  Vector<int> offsets_, reversed_offsets_, tails_, turn_ticks_;
  Vector<Lane> lanes_, reversed_;
  SharedSpace space_;
  int directions_ = 0, gap_;
  int least_ticks_ = forever, most_ticks_ = 0;
  double mean_ticks_ = 0;
};

}  // namespace ses
