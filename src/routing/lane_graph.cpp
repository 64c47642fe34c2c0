#include "routing/lane_graph.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace ses {
namespace {

constexpr int longest_move_ticks = 1 << 20;

bool is_duration(int ticks) { return ticks >= 0 && ticks <= longest_move_ticks; }

}  // namespace

LaneGraph::LaneGraph(Vector<int> offsets, const Vector<int>& heads, const Vector<int>& ticks,
                     const Vector<int>& directions, Vector<int> turn_ticks,
                     const Vector<int>& members, const Vector<int>& zones, Vector<int> rests,
                     Vector<int> parts, int gap)
    : offsets_(std::move(offsets)),
      turn_ticks_(std::move(turn_ticks)),
      space_(locations(), heads.count(), members, zones, std::move(rests), std::move(parts)),
      gap_(gap) {
  require(is_duration(gap), "the gap is out of range");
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
    mean_ticks_ += 1.0 * ticks[lane] / heads.count();
    most_ticks_ = std::max(most_ticks_, ticks[lane]);
  }
  if (lanes_.empty()) mean_ticks_ = least_ticks_ = 1;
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

}  // namespace ses
