#include "judge.hpp"

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <utility>

namespace ses::test {
namespace {

Vertex standing(const Case& given, Robot robot) {
  return given.routes.start(robot) + given.situation.reached[robot];
}

Robot owner(const Case& given, Span span) { return given.routes.robot(given.routes.enter(span)); }

bool is_over(const Case& given, Span span) {
  return given.routes.exit(span) <= standing(given, owner(given, span));
}

bool is_last(const Case& given, Span span) {
  return given.routes.exit(span) > given.routes.goal(owner(given, span));
}

bool is_switchable(const Case& given, Pair pair) {
  const Robot first = owner(given, pair.first);
  return first != owner(given, pair.second) && !is_last(given, pair.second) &&
         given.routes.enter(pair.first) >
             given.routes.start(first) + given.situation.released[first];
}

// Every two spans of a queue that are not over, as they pass in the order.
Vector<Pair> pairs_of(const Case& given, const Vector<Span>& order) {
  Vector<Pair> pairs;
  for (int early = 0; early < order.count(); ++early) {
    const int queue = given.routes.queue(order[early]);
    for (int late = early + 1; late < order.count() && given.routes.queue(order[late]) == queue;
         ++late) {
      if (!is_over(given, order[early]) && !is_over(given, order[late])) {
        pairs.push_back({order[early], order[late]});
      }
    }
  }
  return pairs;
}

// Nothing if the pairs deadlock.
std::optional<Schedule> execute(const Case& given, const Vector<Pair>& pairs) {
  const Routes& routes = given.routes;
  Vector<Vector<Vertex>> tails(routes.vertices());
  for (const Pair pair : pairs) {
    const Vertex head = routes.enter(pair.second);
    if (is_last(given, pair.first) || head <= standing(given, routes.robot(head)))
      return std::nullopt;
    tails[head].push_back(routes.exit(pair.first));
  }
  Schedule schedule{Vector<Ticks>(routes.vertices())};
  Vector<Vertex> at;
  for (Robot robot = 0; robot < routes.robots(); ++robot) at.push_back(standing(given, robot));
  const auto is_reached = [&](Vertex vertex) { return vertex <= at[routes.robot(vertex)]; };
  for (bool has_moved = true; std::exchange(has_moved, false);) {
    for (Robot robot = 0; robot < routes.robots(); ++robot) {
      const Vertex next = at[robot] + 1;
      if (next > routes.goal(robot) ||
          !std::all_of(tails[next].begin(), tails[next].end(), is_reached)) {
        continue;
      }
      Ticks start = std::max(schedule.arrivals[next - 1], given.situation.delays[robot]);
      for (const Vertex tail : tails[next]) start = std::max(start, schedule.arrivals[tail]);
      schedule.arrivals[next] = start + given.situation.durations[next];
      at[robot] = next;
      has_moved = true;
    }
  }
  for (Robot robot = 0; robot < routes.robots(); ++robot) {
    if (at[robot] != routes.goal(robot)) return std::nullopt;
    schedule.cost += schedule.arrivals[at[robot]];
  }
  return schedule;
}

// More pairs never lower the cost, so a branch ends once it costs as much as the least so far.
void branch(const Case& given, Vector<Pair>& decided, const Vector<Pair>& open, int next,
            Cost& least) {
  const std::optional<Schedule> schedule = execute(given, decided);
  if (!schedule || schedule->cost >= least) return;
  if (next == open.count()) {
    least = schedule->cost;
    return;
  }
  for (const Pair pair : {open[next], Pair{open[next].second, open[next].first}}) {
    decided.push_back(pair);
    branch(given, decided, open, next + 1, least);
    decided.pop_back();
  }
}

}  // namespace

void expect(bool condition, const char* message) {
  if (!condition) throw std::logic_error(message);
}

Cost brute_force_cost(const Case& given) {
  const Vector<Pair> pairs = pairs_of(given, given.situation.order);
  Vector<Pair> decided, open;
  for (const Pair pair : pairs) (is_switchable(given, pair) ? open : decided).push_back(pair);
  Cost least = execute(given, pairs).value().cost;
  branch(given, decided, open, 0, least);
  return least;
}

void expect_sound(const Case& given, const Answer& answer) {
  const Vector<Vertex>&before = given.situation.order, &after = answer.order;
  expect(after.count() == before.count(), "the order has another length");
  Vector<int> place(after.count(), none);
  for (int index = 0; index < after.count(); ++index) {
    expect(std::exchange(place[after[index]], index) == none, "a visit is listed twice");
    expect(given.routes.queue(after[index]) == given.routes.queue(before[index]),
           "a span has left its queue");
    expect(!is_over(given, before[index]) || after[index] == before[index],
           "a visit that is over has moved");
  }
  const Vector<Pair> current = pairs_of(given, before);
  for (const Pair pair : current) {
    expect(is_switchable(given, pair) || place[pair.first] < place[pair.second],
           "a pair that is not switchable was reversed");
  }
  const std::optional<Schedule> kept = execute(given, current),
                                found = execute(given, pairs_of(given, after));
  expect(kept && found, "an order deadlocks");
  expect(answer.schedule.arrivals == found->arrivals, "the times are not those of the order");
  expect(answer.schedule.cost == found->cost && answer.fixed_order_cost == kept->cost,
         "a cost is wrong");
  expect(answer.lower_bound <= found->cost && found->cost <= kept->cost,
         "the costs are out of order");
  expect(found->cost < kept->cost || after == before, "the order changed for no gain");
}

}  // namespace ses::test
