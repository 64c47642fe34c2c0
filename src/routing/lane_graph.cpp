#include "routing/lane_graph.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

namespace ses {
namespace {

constexpr int longest_move_ticks = 1 << 20;
constexpr std::size_t most_kept_distances = std::size_t{1} << 26;

bool is_duration(int ticks) { return ticks >= 0 && ticks <= longest_move_ticks; }

}  // namespace

LaneGraph::LaneGraph(Vector<int> offsets, const Vector<int>& heads, const Vector<int>& ticks,
                     const Vector<int>& directions, Vector<int> turn_ticks,
                     const Vector<int>& members, const Vector<int>& zones, Vector<int> rests,
                     Vector<int> parts)
    : offsets_(std::move(offsets)),
      turn_ticks_(std::move(turn_ticks)),
      space_(locations(), heads.count(), members, zones, std::move(rests), std::move(parts)) {
  require(offsets_.count() > 1 && offsets_[0] == 0 && offsets_.back() == heads.count() &&
              std::is_sorted(offsets_.begin(), offsets_.end()),
          "the offsets must rise from 0 to the number of lanes");
  require(ticks.count() == heads.count() && directions.count() == heads.count(),
          "each lane needs its ticks and its direction");
  while (directions_ * directions_ < turn_ticks_.count()) ++directions_;
  require(directions_ > 0 && directions_ * directions_ == turn_ticks_.count() &&
              std::all_of(turn_ticks_.begin(), turn_ticks_.end(), is_duration),
          "the turns must be a square table of durations");
  for (int lane = 0; lane < heads.count(); ++lane) {
    require(heads[lane] >= 0 && heads[lane] < locations(), "a lane leads to no location");
    require(ticks[lane] > 0 && is_duration(ticks[lane]), "a lane's ticks are out of range");
    require(directions[lane] >= 0 && directions[lane] < directions_, "a lane has no direction");
    lanes_.push_back({heads[lane], ticks[lane], directions[lane], lane});
    least_ticks_ = std::min(least_ticks_, ticks[lane]);
    most_ticks_ = std::max(most_ticks_, ticks[lane]);
  }
  if (lanes_.empty()) least_ticks_ = 1;
  reverse();
}

void LaneGraph::reverse() {
  reversed_offsets_.assign(locations() + 1, 0);
  for (const Lane& lane : lanes_) ++reversed_offsets_[lane.head];
  std::partial_sum(reversed_offsets_.begin(), reversed_offsets_.end(), reversed_offsets_.begin());
  reversed_ = lanes_;
  for (int tail = 0; tail < locations(); ++tail) {
    for (const Lane& lane : out_of(tail)) {
      require(lane.head != tail, "a lane leads to its own beginning");
      reversed_[--reversed_offsets_[lane.head]] = {tail, lane.ticks, lane.direction, lane.number};
    }
  }
  for (const Lane& lane : reversed_) tails_.push_back(lane.head);
}

const Lane* LaneGraph::between(int tail, int head) const {
  for (const Lane& lane : out_of(tail)) {
    if (lane.head == head) return &lane;
  }
  return nullptr;
}

const Vector<int>& Distances::to(int goal) {
  Vector<int>& ticks = tables_[goal];
  if (!ticks.empty()) return ticks;
  ticks.assign(graph_.locations(), forever);
  if (graph_.is_even()) {
    spread_evenly(goal, ticks);
    return ticks;
  }
  using Reached = std::pair<int, int>;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> open;
  open.emplace(ticks[goal] = 0, goal);
  while (!open.empty()) {
    const auto [so_far, location] = open.top();
    open.pop();
    if (so_far > ticks[location]) continue;
    for (const Lane& lane : graph_.into(location)) {
      if (so_far + lane.ticks < ticks[lane.head]) {
        open.emplace(ticks[lane.head] = so_far + lane.ticks, lane.head);
      }
    }
  }
  return ticks;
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
