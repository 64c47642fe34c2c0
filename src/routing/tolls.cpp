#include "routing/tolls.hpp"

#include <cmath>

namespace ses {
namespace {

// These are in the time of a move.
constexpr double memory = 100;
constexpr double period = 4;
constexpr double shortest_watch = 20;
// The share of a lane's time that it costs extra, if one robot comes the other way in each move.
constexpr double share_a_robot = 20;
constexpr double most_share = 2;
// Shares of the speed that the robots would have alone. Where they hardly meet, a toll would only
// lengthen their routes.
constexpr double free_above = 0.9;
constexpr double full_below = 0.8;
constexpr double speed_weight = 0.1;

}  // namespace

void Tolls::note_move(const Lane& lane) {
  moves_.resize(graph_.lanes());
  ++moves_[lane.number];
}

void Tolls::note_speed(double share) { speed_ += speed_weight * (share - speed_); }

void Tolls::update(int now) {
  const double moves = std::abs(now - updated_at_) / graph_.mean_ticks();
  if (moves_.empty() || moves < period) return;
  updated_at_ = now;
  const auto kept = static_cast<float>(std::exp(-moves / memory));
  for (float& count : moves_) count = count > 0.01F ? count * kept : 0;
  watched_ = (watched_ + std::min(moves, memory)) * kept;
  const double crowding = std::clamp((free_above - speed_) / (free_above - full_below), 0.0, 1.0);
  for (int tail = 0; tail < graph_.locations(); ++tail) {
    for (const Lane& lane : graph_.out_of(tail)) {
      const Lane* const back = graph_.between(lane.head, tail);
      const double against = back ? moves_[back->number] / std::max(watched_, shortest_watch) : 0;
      const double share = std::min(share_a_robot * against, most_share);
      tolls_[lane.number] = static_cast<int>(crowding * share * lane.ticks * price_of_a_tick);
    }
  }
}

Price Tolls::of(const Journey& journey) const {
  Price sum = 0;
  for (int index = journey.released; !moves_.empty() && index < journey.goal_visit; ++index) {
    sum += of(*graph_.between(journey.visits[index].location, journey.visits[index + 1].location));
  }
  return sum;
}

}  // namespace ses
