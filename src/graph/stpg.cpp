#include "graph/stpg.hpp"

#include <algorithm>
#include <utility>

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
      alone_(routes.spans()),
      queues_(routes.spans()),
      tails_(routes.spans()),
      current_{Vector<Ticks>(no_tail() + 1)} {}

void Stpg::load(const Situation& situation) {
  const int robots = routes_.robots(), vertices = routes_.vertices();
  require(situation.order.count() == routes_.spans() && situation.durations.count() == vertices,
          "order and durations must have one entry for each visit");
  require(situation.reached.count() == robots && situation.released.count() == robots &&
              situation.delays.count() == robots,
          "reached, released and delays must have one entry for each robot");
  durations_ = situation.durations;
  load_robots(situation);
  load_order(situation.order);
  check_standing();
  time_current_order();
}

Ticks Stpg::ticks_for(double moves) const {
  const double mean = static_cast<double>(all_durations_) / std::max(moves_left_, 1);
  return static_cast<Ticks>(std::clamp<double>(moves * mean, 1, max_ticks / 4));
}

void Stpg::load_robots(const Situation& situation) {
  unobstructed_cost_ = all_durations_ = moves_left_ = 0;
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
    moves_left_ += goal - reached_[robot];
  }
  for (Span span = routes_.vertices(); span < routes_.spans(); ++span) {
    alone_[span] = is_over(routes_.exit(span) - 1) ? over : 0;
  }
}

void Stpg::load_order(const Vector<Span>& order) {
  const int spans = routes_.spans();
  tails_.assign(spans, unlisted);
  queues_.resize(spans);
  int queued = 0, last_queue = none, open_queue = none;
  Vertex last_exit = none;
  for (const Span span : order) {
    require(0 <= span && span < spans && tails_[span] == unlisted,
            "the order must list each visit once");
    const int queue = routes_.queue(span);
    require(queue >= last_queue, "the order must be grouped by ascending location");
    last_queue = queue;
    tails_[span] = no_tail();
    if (is_over(span)) continue;
    tails_[span] = queue == open_queue ? last_exit : no_tail();
    queues_[queued++] = span;
    last_exit = routes_.exit(span);
    open_queue = queue;
  }
  queues_.truncate(queued);
}

void Stpg::check_standing() const {
  const char* const message = "a robot stands where another must pass first";
  for (const Vertex vertex : reached_) require(tails_[vertex] == no_tail(), message);
  for (Span span = routes_.vertices(); span < routes_.spans(); ++span) {
    const Vertex enter = routes_.enter(span);
    require(enter > reached_[routes_.robot(enter)] || tails_[span] == no_tail(), message);
  }
}

// Each robot drives until it must wait, and leaves its name at the vertex it waits for. It keeps
// the name that it finds there.
void Stpg::time_current_order() {
  const int robots = routes_.robots();
  // The vertex after a goal is never timed, so a visit behind a goal waits for ever.
  Vector<Ticks>& arrivals = current_.arrivals;
  arrivals.assign(no_tail() + 1, untimed);
  arrivals[no_tail()] = 0;
  Vector<Vertex> next(robots);
  Vector<Robot> awake, woken;
  Vector<int> mark_before(robots);
  const bool has_zones = routes_.has_zones();
  for (Robot robot = 0; robot < robots; ++robot) {
    next[robot] = reached_[robot] + 1;
    if (next[robot] <= routes_.goal(robot)) awake.push_back(robot);
  }
  for (; !awake.empty(); awake.swap(woken), woken.clear()) {
    for (const Robot robot : awake) {
      Vertex vertex = next[robot];
      Ticks time = std::max(arrivals[vertex - 1], alone_[vertex] - durations_[vertex]);
      const auto may_enter = [&](Span span) {
        Ticks& clear = arrivals[tails_[span]];
        if (clear < 0) mark_before[robot] = std::exchange(clear, awaited_by(robot));
        time = std::max(time, clear);
        return clear >= 0;
      };
      const auto may_enter_zones = [&] {
        const Span end = routes_.first_entered_from(vertex + 1);
        Span span = routes_.first_entered_from(vertex);
        while (span < end && may_enter(span)) ++span;
        return span == end;
      };
      for (const Vertex goal = routes_.goal(robot); vertex <= goal; ++vertex) {
        if (!may_enter(vertex) || (has_zones && !may_enter_zones())) break;
        for (int mark = arrivals[vertex]; mark != untimed; mark = mark_before[awaited_by(mark)]) {
          woken.push_back(awaited_by(mark));
        }
        arrivals[vertex] = time += durations_[vertex];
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
