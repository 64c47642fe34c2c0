#include "routing/shared_space.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace ses {

SharedSpace::SharedSpace(int locations, int lanes, const Vector<int>& members,
                         const Vector<int>& zones, Vector<int> rests, Vector<int> parts)
    : locations_(locations),
      queues_(locations),
      rests_(std::move(rests)),
      parts_(std::move(parts)) {
  require(parts_.empty() || parts_.count() == locations, "each location needs its part");
  if (rests_.empty()) rests_.assign(std::max(locations, 0), any_rest);
  require(rests_.count() == locations, "each location needs its kind of rest");
  for (const int rest : rests_) {
    require(rest >= no_rest && rest <= parking, "there is no such kind of rest");
    has_parking_ |= rest == parking;
  }
  require(members.count() == zones.count() && std::is_sorted(members.begin(), members.end()),
          "the members of zones must rise, and each needs its zone");
  if (members.empty()) return;
  offsets_.assign(locations + lanes + 1, 0);
  for (int row = 0; row < members.count(); ++row) {
    require(members[row] >= 0 && members[row] < locations + lanes, "a zone has no such member");
    require(zones[row] >= 0 && zones[row] < members.count(), "a zone is out of range");
    ++offsets_[members[row] + 1];
    zones_.push_back(locations + zones[row]);
    queues_ = std::max(queues_, zones_.back() + 1);
  }
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
}

}  // namespace ses
