// lazy-gses: the passing order of least cost, or the best one found in time.
#pragma once

#include "budget.hpp"
#include "graph/clash_finder.hpp"

namespace ses {

struct Answer {
  Vector<Span> order;
  Schedule schedule;
  Cost fixed_order_cost = 0;
  Cost lower_bound = 0;
};

// Serves any number of delays on the same routes, one at a time.
class Search {
 public:
  explicit Search(const Routes& routes);
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;

  // Throws std::invalid_argument on a malformed situation. With no time, it times the current
  // order.
  Answer solve(Situation situation, Budget& budget);

 private:
  Stpg stpg_;
  ClashFinder finder_;
};

}  // namespace ses
