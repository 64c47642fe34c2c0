#include "routing/distances.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr std::size_t most_kept_distances = std::size_t{1} << 26;

}  // namespace

const Vector<int>& Distances::to(int goal) {
  Vector<int>& ticks = tables_[goal];
  if (!ticks.empty()) return ticks;
  ticks.assign(graph_.locations(), forever);
  graph_.is_even() && most_turn_ticks_ == 0 ? spread_evenly(goal, ticks)
                                            : spread_over_lanes(goal, ticks);
  return ticks;
}

// Dijkstra's search, back from the goal. No move ends in the bucket in which it begins, so a ring
// of buckets takes the place of a heap.
void Distances::spread_over_lanes(int goal, Vector<int>& ticks) {
  int width_bits = 0, ring = 2;
  while (2 << width_bits <= graph_.least_ticks()) ++width_bits;
  while (ring < ((graph_.most_ticks() + most_turn_ticks_) >> width_bits) + 2) ring *= 2;
  buckets_.resize(ring);
  by_lane_.assign(graph_.lanes(), forever);
  // The lanes are taken in the order of their heads, so that those of one location lie together.
  const Lane* const lanes = graph_.into(0).begin();
  int *const best = by_lane_.data(), open = 0;
  const auto reach = [&](const Lane& lane, int so_far) {
    const int number = static_cast<int>(&lane - lanes);
    // A lane that is worse than another by a whole turn can lead to nothing better.
    if (so_far >= std::min(best[number], ticks[lane.head] + most_turn_ticks_)) return;
    best[number] = so_far;
    ticks[lane.head] = std::min(ticks[lane.head], so_far);
    buckets_[(so_far >> width_bits) & (ring - 1)].push_back({so_far, number});
    ++open;
  };
  ticks[goal] = 0;
  for (const Lane& lane : graph_.into(goal)) reach(lane, lane.ticks);
  for (int turn = 0; open > 0; turn = (turn + 1) & (ring - 1)) {
    for (const auto& [so_far, number] : buckets_[turn]) {
      const Lane& next = lanes[number];
      const int least = ticks[next.head];
      if (so_far > best[number] || (so_far > least && so_far >= least + most_turn_ticks_)) continue;
      for (const Lane& lane : graph_.into(next.head)) {
        const int turning = graph_.turn_ticks(lane.direction, next.direction);
        reach(lane, so_far + lane.ticks + std::min(turning, most_turn_ticks_));
      }
    }
    open -= buckets_[turn].count();
    buckets_[turn].clear();
  }
}

// Where all lanes take equally long, breadth first needs no heap.
void Distances::spread_evenly(int goal, Vector<int>& ticks) {
  frontier_.resize(graph_.locations() + 1);
  int *const known = ticks.data(), *end = frontier_.data();
  known[goal] = 0;
  *end++ = goal;
  for (const int* next = frontier_.data(); next != end; ++next) {
    const int further = known[*next] + graph_.least_ticks();
    // Without a branch, which would mostly be guessed wrong.
    for (const int tail : graph_.tails_into(*next)) {
      *end = tail;
      end += further < known[tail];
      known[tail] = std::min(known[tail], further);
    }
  }
}

void Distances::trim(const Vector<int>& goals) {
  const auto size = static_cast<std::size_t>(graph_.locations());
  if (tables_.size() * size <= most_kept_distances) return;
  std::unordered_map<int, Vector<int>> kept;
  for (const int goal : goals) kept.insert(tables_.extract(goal));
  tables_ = std::move(kept);
}

}  // namespace ses
