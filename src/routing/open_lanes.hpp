// The lanes that new routes may use.
#pragma once

#include "budget.hpp"
#include "routing/lane_graph.hpp"

namespace ses {

class OpenLanes {
 public:
  explicit OpenLanes(const LaneGraph& graph) : graph_(graph) {}

  // Opens all others.
  void close(const Vector<int>& lanes);
  bool are_all_open() const { return are_all_open_; }
  bool has(const Lane& lane) const { return !is_closed_[lane.number]; }
  // Whether closed lanes alone keep a robot from a goal. No search need then flood the site.
  bool cut_off(int start, int goal, Budget& budget);

 private:
  const LaneGraph& graph_;
  Vector<char> is_closed_, is_seen_;
  Vector<int> frontier_;
  bool are_all_open_ = true;
};

}  // namespace ses
