#include "cases.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <tuple>
#include <utility>

namespace ses::test {
namespace {

struct Visit {
  int cell;
  int step;
};

class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}
  int below(int count) { return static_cast<int>(random_() % static_cast<unsigned>(count)); }

 private:
  std::mt19937 random_;
};

// A zone is two successive cells, and is numbered as the first.
int space_of(int cell, bool has_zones) { return has_zones && cell % 5 == 1 ? cell - 1 : cell; }

// One robot moves at a time, into free space, so the order of the visits can be executed.
Vector<Vector<Visit>> walk(Dice& dice, Size size, bool has_zones) {
  constexpr std::array<int, 4> rights{1, 0, -1, 0}, downs{0, 1, 0, -1};
  Vector<Vector<Visit>> walks(size.robots);
  Vector<char> is_taken(size.side * size.side);
  Vector<int> headings;
  for (Vector<Visit>& visits : walks) {
    int cell = dice.below(is_taken.count());
    while (is_taken[space_of(cell, has_zones)]) cell = dice.below(is_taken.count());
    is_taken[space_of(cell, has_zones)] = true;
    visits.push_back({cell, 0});
    headings.push_back(dice.below(4));
  }
  const Robot parked = dice.below(3 * size.robots);
  for (int step = 1; step <= size.steps * size.robots; ++step) {
    const Robot robot = step % size.robots;
    const int cell = walks[robot].back().cell;
    const auto heading = static_cast<std::size_t>(headings[robot]);
    const int x = cell % size.side + rights[heading], y = cell / size.side + downs[heading];
    const int from = space_of(cell, has_zones), to = space_of(y * size.side + x, has_zones);
    const bool is_free =
        std::min(x, y) >= 0 && std::max(x, y) < size.side && (from == to || !is_taken[to]);
    if (!is_free || dice.below(5) == 0) headings[robot] = dice.below(4);
    if (!is_free || robot == parked) continue;
    std::swap(is_taken[from], is_taken[to]);
    walks[robot].push_back({y * size.side + x, step});
  }
  return walks;
}

}  // namespace

Case random_case(unsigned seed, Size size) {
  Dice dice(seed);
  const int now = dice.below(2 * size.robots), longest_move = 1 + 4 * dice.below(2);
  const int lookahead = 3 * dice.below(2), longest_delay = dice.below(4) == 0 ? 5000 : 15;
  Vector<Vertex> offsets{0};
  Vector<int> cells, steps;
  Situation situation;
  ZoneSpans spans;
  const bool has_zones = seed % 3 == 2;
  for (const Vector<Visit>& visits : walk(dice, size, has_zones)) {
    int reached = -1, space = -1;
    for (const Visit visit : visits) {
      const int left = std::exchange(space, space_of(visit.cell, has_zones));
      if (space == left) {
        ++spans.exits.back();
      } else if (has_zones && space % 5 == 0) {
        spans.zones.push_back(space);
        spans.enters.push_back(cells.count());
        spans.exits.push_back(cells.count() + 1);
      }
      cells.push_back(visit.cell);
      steps.push_back(visit.step);
      situation.durations.push_back(1 + dice.below(longest_move));
      reached += visit.step <= now;
    }
    offsets.push_back(cells.count());
    situation.reached.push_back(reached);
    situation.released.push_back(std::min(reached + dice.below(lookahead + 1), visits.count() - 1));
    situation.delays.push_back(dice.below(3) == 0 ? dice.below(longest_delay) : 0);
  }
  const Routes routes(offsets, cells, spans);
  situation.order.resize(routes.spans());
  std::iota(situation.order.begin(), situation.order.end(), 0);
  std::sort(situation.order.begin(), situation.order.end(), [&](Span one, Span other) {
    return std::tuple(routes.queue(one), steps[routes.enter(one)]) <
           std::tuple(routes.queue(other), steps[routes.enter(other)]);
  });
  return {routes, situation};
}

}  // namespace ses::test
