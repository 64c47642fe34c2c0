#include "graph/stpg.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr Ticks untimed = -1;
constexpr Vertex unlisted = -1;

// Turns a robot into a mark below `untimed`, and such a mark back into the robot.
constexpr int awaited_by(int robot_or_mark) { return untimed - 1 - robot_or_mark; }

}  // namespace

Stpg::Stpg(const Routes& routes)
    : routes_(routes),
      reached_(routes.robots()),
      released_(routes.robots()),
      durations_(routes.vertices()),
      alone_(routes.vertices()),
      queues_(routes.vertices()),
      tails_(routes.vertices()),
      current_{Vector<Ticks>(no_tail() + 1)} {}

void Stpg::load(const Situation& situation) {
  const int robots = routes_.robots(), vertices = routes_.vertices();
  require(situation.order.count() == vertices && situation.durations.count() == vertices,
          "order and durations must have one entry for each visit");
  require(situation.reached.count() == robots && situation.released.count() == robots &&
              situation.delays.count() == robots,
          "reached, released and delays must have one entry for each robot");
  durations_ = situation.durations;
  load_robots(situation);
  load_order(situation.order);
  time_current_order();
}

Ticks Stpg::ticks_for(double moves) const {
  const double mean =
      static_cast<double>(all_durations_) / std::max(queues_.count() - routes_.robots(), 1);
  return static_cast<Ticks>(std::clamp<double>(moves * mean, 1, max_ticks / 4));
}

void Stpg::load_robots(const Situation& situation) {
  unobstructed_cost_ = all_durations_ = 0;
  Cost longest_delay = 0;
  for (Robot robot = 0; robot < routes_.robots(); ++robot) {
    const Vertex start = routes_.start(robot), goal = routes_.goal(robot);
    const int reached = situation.reached[robot], released = situation.released[robot];
    require(0 <= reached && reached <= released && released <= goal - start,
            "reached and released must lie on the route, in that order");
    const Cost delay = situation.delays[robot];
    require(delay >= 0, "a delay is negative");
    reached_[robot] = start + reached;
    released_[robot] = start + released;
    std::fill_n(&alone_[start], reached, over);
    alone_[start + reached] = 0;
    Cost time = delay;
    Ticks shortest = 1;
    for (Vertex vertex = start + reached + 1; vertex <= goal; ++vertex) {
      shortest = std::min(shortest, durations_[vertex]);
      time += durations_[vertex];
      alone_[vertex] = static_cast<Ticks>(time);
    }
    require(shortest >= 1, "every move must take at least one tick");
    all_durations_ += time - delay;
    longest_delay = std::max(longest_delay, delay);
    // No order takes longer than the robots moving one at a time.
    require(all_durations_ + longest_delay < max_ticks,
            "durations and delays add up to too many ticks");
    unobstructed_cost_ += alone_[goal];
  }
}

void Stpg::load_order(const Vector<Vertex>& order) {
  const int vertices = routes_.vertices();
  tails_.assign(vertices, unlisted);
  queues_.resize(vertices);
  int queued = 0, last_location = none, queue_location = none;
  Vertex last_queued = none;
  for (const Vertex vertex : order) {
    require(0 <= vertex && vertex < vertices && tails_[vertex] == unlisted,
            "the order must list each visit once");
    const int location = routes_.location(vertex);
    require(location >= last_location, "the order must be grouped by ascending location");
    last_location = location;
    tails_[vertex] = no_tail();
    if (is_over(vertex)) continue;
    tails_[vertex] = location == queue_location ? last_queued + 1 : no_tail();
    queues_[queued++] = last_queued = vertex;
    queue_location = location;
  }
  queues_.truncate(queued);
}

// Each robot drives until it must wait, and leaves its name at the vertex it waits for.
void Stpg::time_current_order() {
  const int robots = routes_.robots();
  // The vertex after a goal is never timed, so a visit behind a goal waits for ever.
  Vector<Ticks>& arrivals = current_.arrivals;
  arrivals.assign(no_tail() + 1, untimed);
  arrivals[no_tail()] = 0;
  Vector<Vertex> next(robots);
  Vector<Robot> awake, woken;
  for (Robot robot = 0; robot < robots; ++robot) {
    require(tails_[reached_[robot]] == no_tail(), "a robot stands where another must pass first");
    next[robot] = reached_[robot] + 1;
    if (next[robot] <= routes_.goal(robot)) awake.push_back(robot);
  }
  for (; !awake.empty(); awake.swap(woken), woken.clear()) {
    for (const Robot robot : awake) {
      Vertex vertex = next[robot];
      Ticks time = std::max(arrivals[vertex - 1], alone_[vertex] - durations_[vertex]);
      for (const Vertex goal = routes_.goal(robot); vertex <= goal; ++vertex) {
        Ticks& clear = arrivals[tails_[vertex]];
        if (clear < 0) {
          clear = awaited_by(robot);
          break;
        }
        if (arrivals[vertex] != untimed) woken.push_back(awaited_by(arrivals[vertex]));
        arrivals[vertex] = time = std::max(time, clear) + durations_[vertex];
      }
      next[robot] = vertex;
    }
  }
  arrivals.truncate(routes_.vertices());
  current_.cost = 0;
  for (Robot robot = 0; robot < robots; ++robot) {
    require(next[robot] > routes_.goal(robot),
            "the current order deadlocks: it has a cycle, or passes a robot at its goal");
    std::fill(&arrivals[routes_.start(robot)], &arrivals[reached_[robot]] + 1, 0);
    current_.cost += arrivals[routes_.goal(robot)];
  }
}

}  // namespace ses
