#include "routing/open_lanes.hpp"

namespace ses {

void OpenLanes::close(const Vector<int>& lanes) {
  if (!are_all_open_ || is_closed_.empty()) is_closed_.assign(graph_.lanes(), false);
  are_all_open_ = lanes.empty();
  for (const int lane : lanes) {
    require(lane >= 0 && lane < graph_.lanes(), "a closed lane does not exist");
    is_closed_[lane] = true;
  }
}

bool OpenLanes::cut_off(int start, int goal, Budget& budget) {
  if (are_all_open_) return false;
  is_seen_.assign(graph_.locations(), false);
  is_seen_[goal] = true;
  frontier_.assign(1, goal);
  for (int next = 0; next < frontier_.count() && !is_seen_[start]; ++next) {
    for (const Lane& lane : graph_.into(frontier_[next])) {
      if (!has(lane) || is_seen_[lane.head]) continue;
      is_seen_[lane.head] = true;
      frontier_.push_back(lane.head);
    }
  }
  budget.spend(frontier_.count() / 8);
  return !is_seen_[start];
}

}  // namespace ses
