#include "search.hpp"

#include <utility>

#include "heuristics/portfolio.hpp"

namespace ses {

Search::Search(const Routes& routes) : stpg_(routes), finder_(stpg_) {}

Answer Search::solve(Situation situation, Budget& budget) {
  stpg_.load(situation);
  Answer answer{std::move(situation.order), stpg_.current(), stpg_.current().cost,
                stpg_.unobstructed_cost()};
  Schedule& best = answer.schedule;
  if (best.cost == answer.lower_bound || budget.is_over()) return answer;
  finder_.reset();
  answer.lower_bound = Portfolio({stpg_, finder_, budget, best}).run();
  if (best.cost < answer.fixed_order_cost) {
    finder_.adopt(best);
    finder_.write_order(answer.order);
  }
  return answer;
}

}  // namespace ses
