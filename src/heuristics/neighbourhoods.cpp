#include "heuristics/neighbourhoods.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr double first_size = 2;
constexpr double growth = 1.1;     // After a search that finished.
constexpr double shrinkage = 0.7;  // After one that did not.
constexpr double moves_around_a_wait = 20;
constexpr int steps_for_a_search = 10'000;
constexpr int steps_for_each_wait = 40;
constexpr int searches_to_double_the_share = 100;

}  // namespace

Neighbourhoods::Neighbourhoods(const Workspace& workspace)
    : workspace_(workspace), routes_(workspace.stpg.routes()), best_(workspace.best) {
  sizes_.fill(first_size);
}

void Neighbourhoods::search() {
  if (studied_cost_ != best_.cost) study_best();
  if (waits_.empty()) return;
  const auto kind = static_cast<Kind>(turn_++ % kinds);
  choose(kind);
  Relaxation relaxation(workspace_, [&](Pair pair) { return is_free(pair); });
  // With the waits that stay, the first times are already close to the best schedule's.
  Vector<Pair> kept;
  std::copy_if(waits_.begin(), waits_.end(), std::back_inserter(kept),
               [&](Pair wait) { return !is_free(wait); });
  relaxation.keep(kept);
  // The longer nothing is gained, the larger the neighbourhoods that can be afforded.
  const std::int64_t share =
      steps_for_a_search + steps_for_each_wait * std::int64_t{waits_.count()};
  workspace_.budget.allow(share + share * ++fruitless_ / searches_to_double_the_share);
  const bool is_finished = relaxation.descend();
  const double largest = kind == window ? routes_.vertices() : routes_.robots();
  sizes_[kind] = std::clamp(sizes_[kind] * (is_finished ? growth : shrinkage), 1.0, largest);
}

void Neighbourhoods::study_best() {
  studied_cost_ = best_.cost;
  fruitless_ = 0;
  workspace_.finder.adopt(best_);
  waits_ = workspace_.finder.waits();
  const Vector<Ticks>& arrivals = best_.arrivals;
  std::stable_sort(waits_.begin(), waits_.end(), [&](Pair one, Pair other) {
    return arrivals[one.first_last + 1] < arrivals[other.first_last + 1];
  });
  const auto waited = [&](Vertex vertex) {
    return arrivals[vertex] - workspace_.stpg.alone(vertex);
  };
  waited_.clear();
  Cost total = 0;
  for (const Pair wait : waits_) {
    waited_.push_back(total += waited(wait.second) - waited(wait.second - 1));
  }
  workspace_.budget.spend(2 * waits_.count() + routes_.vertices() / 16);
}

void Neighbourhoods::choose(Kind kind) {
  const Pair centre = draw_wait();
  const double moves = kind == window ? sizes_[kind] : moves_around_a_wait;
  const Ticks reach = workspace_.stpg.ticks_for(moves);
  const bool has_window = kind == window || kind == blocking_robots_in_window;
  from_ = has_window ? best_.arrivals[centre.second] - reach : 0;
  until_ = has_window ? best_.arrivals[centre.second] + reach : max_ticks;
  is_robot_free_.assign(routes_.robots(), kind == window);
  if (kind == window) return;
  free_robot_of(centre.second);
  for (int freed = 1; freed < sizes_[kind]; ++freed) {
    const Pair wait = kind == waiting_robots ? draw_wait() : draw_wait_next_to_free();
    free_robot_of(wait.second);
    if (kind != waiting_robots) free_robot_of(wait.first);
  }
}

void Neighbourhoods::free_robot_of(Vertex vertex) { is_robot_free_[routes_.robot(vertex)] = true; }

// The longer a wait, the likelier.
Pair Neighbourhoods::draw_wait() {
  const Cost tick = waited_.back() * draw_below(1 << 16) >> 16;
  return waits_[static_cast<int>(std::upper_bound(waited_.begin(), waited_.end(), tick) -
                                 waited_.begin())];
}

// A wait between a robot that is free and one that is not, if one turns up soon.
Pair Neighbourhoods::draw_wait_next_to_free() {
  for (int tries = std::min(2 * waits_.count(), 500); tries > 0; --tries) {
    const Pair wait = waits_[draw_below(waits_.count())];
    if (is_robot_free_[routes_.robot(wait.first)] != is_robot_free_[routes_.robot(wait.second)] &&
        is_in_window(wait)) {
      return wait;
    }
  }
  return draw_wait();
}

bool Neighbourhoods::is_free(Pair pair) const {
  return (is_robot_free_[routes_.robot(pair.first)] ||
          is_robot_free_[routes_.robot(pair.second)]) &&
         is_in_window(pair);
}

bool Neighbourhoods::is_in_window(Pair pair) const {
  const auto [early, late] = std::minmax(best_.arrivals[pair.first], best_.arrivals[pair.second]);
  return late >= from_ && early <= until_;
}

}  // namespace ses
