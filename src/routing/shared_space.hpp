// The zones that each location and lane lies in, and where robots may come to rest.
#pragma once

#include "graph/routes.hpp"

namespace ses {

template <class T>
struct Slice {
  const T* first;
  const T* last;
  const T* begin() const { return first; }
  const T* end() const { return last; }
  bool empty() const { return first == last; }
};

enum Rest { no_rest, any_rest, parking };

// Zones have queues like locations, and are numbered after them.
class SharedSpace {
 public:
  // `members` are locations, and lanes numbered after them; each lies in its item of `zones`. A
  // lane need not be listed for the zones of its ends. `rests` has a `Rest` a location, or is
  // empty. So has `parts` the number of its strongly connected part, with 0 for the largest.
  SharedSpace(int locations, int lanes, const Vector<int>& members, const Vector<int>& zones,
              Vector<int> rests, Vector<int> parts);

  int queues() const { return queues_; }
  bool has_zones() const { return queues_ > locations_; }
  Slice<int> zones_at(int location) const { return zones_of(location); }
  // Those that neither of its ends lies in.
  Slice<int> zones_on(int lane) const { return zones_of(locations_ + lane); }
  Rest rest_at(int location) const { return static_cast<Rest>(rests_[location]); }
  // Whether a robot that is moved aside from one location to another would be stranded there.
  bool strands(int from, int to) const {
    return !parts_.empty() && parts_[to] != parts_[from] && parts_[to] != 0;
  }
  bool has_parking() const { return has_parking_; }

 private:
  Slice<int> zones_of(int member) const {
    if (!has_zones()) return {nullptr, nullptr};
    return {zones_.data() + offsets_[member], zones_.data() + offsets_[member + 1]};
  }

  int locations_, queues_;
  Vector<int> offsets_, zones_, rests_, parts_;
  bool has_parking_ = false;
};

}  // namespace ses
