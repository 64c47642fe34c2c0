#include "solver/engine/brancher.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr double term_handicap = 2;
constexpr double activity_decay = 0.95;
constexpr double activity_limit = 1e100;

}  // namespace

std::optional<Literal> Brancher::pick() {
  take_strained();
  for (const int choice : pending_) {
    choices_[choice].is_pending = false;
    if (clashes(choice)) {
      heap_.push_back(choice);
      sift_up(heap_.count() - 1, choice);
    } else {
      park(choice);
    }
  }
  pending_.clear();
  while (!heap_.empty()) {
    if (clashes(heap_.front())) return decide(heap_.front());
    park(pop());
  }
  return std::nullopt;
}

std::int64_t Brancher::pushes_to_come() {
  take_strained();
  std::int64_t total = 0;
  for (const Vector<int>* choices : {&heap_, &pending_}) {
    for (const int choice : *choices) {
      const View easier = 2 * choice + choices_[choice].is_mirror_easier;
      if (trail_.lowest(easier) == trail_.highest(easier)) continue;
      const int push = precedences_.strain(easier);
      if (push == 0) continue;
      const int other = precedences_.strain(mirror(easier));
      choices_[choice].is_mirror_easier ^= other < push;
      total += std::min(push, other);
    }
  }
  return total;
}

Literal Brancher::decide(int choice) const {
  View split_term = none;
  double most = std::max(0.0, choices_[choice].activity) * term_handicap;
  for (const View term : terms_) {
    const Choice& candidate = choices_[variable_of(term)];
    if (candidate.activity > most && trail_.lowest(term) <= candidate.split &&
        candidate.split < trail_.highest(term)) {
      most = candidate.activity;
      split_term = term;
    }
  }
  if (split_term != none) return at_most(split_term, choices_[variable_of(split_term)].split);
  if (repeats_decisions_ && choices_[choice].last != none) return {choices_[choice].last, 1};
  const View kept = 2 * choice, reversed = mirror(kept);
  return {precedences_.strain(kept) <= precedences_.strain(reversed) ? kept : reversed, 1};
}

void Brancher::rewind() {
  for (; !parked_.empty() && parked_.back().trail_size > trail_.size(); parked_.pop_back()) {
    make_pending(parked_.back().choice);
  }
}

void Brancher::take_strained() {
  for (const View view : precedences_.strained()) make_pending(variable_of(view));
  precedences_.strained().clear();
}

void Brancher::make_pending(int choice) {
  if (choices_[choice].is_pending || choices_[choice].place != none) return;
  choices_[choice].is_pending = true;
  pending_.push_back(choice);
}

bool Brancher::clashes(int choice) const {
  const View view = 2 * choice;
  return trail_.lowest(view) != trail_.highest(view) && precedences_.strain(view) > 0 &&
         precedences_.strain(mirror(view)) > 0;
}

void Brancher::park(int choice) {
  for (const View side : {2 * choice, mirror(2 * choice)}) {
    if (trail_.lowest(side) == 1) choices_[choice].last = side;
  }
  if (trail_.size() > 0) parked_.push_back({choice, trail_.size()});
}

void Brancher::bump(Literal literal) {
  const auto [view, bound] = literal;
  Choice& choice = choices_[variable_of(view)];
  choice.split = is_mirror(view) ? 1 - bound : bound - 1;
  choice.activity += increment_;
  if (choice.place != none) sift_up(choice.place, variable_of(view));
}

void Brancher::decay() {
  increment_ /= activity_decay;
  if (increment_ < activity_limit) return;
  for (Choice& choice : choices_) choice.activity /= activity_limit;
  increment_ /= activity_limit;
}

void Brancher::sift_up(int place, int choice) {
  while (place > 0 && choices_[heap_[(place - 1) / 2]].activity < choices_[choice].activity) {
    heap_[place] = heap_[(place - 1) / 2];
    choices_[heap_[place]].place = place;
    place = (place - 1) / 2;
  }
  heap_[place] = choice;
  choices_[choice].place = place;
}

int Brancher::pop() {
  const int top = heap_.front(), last = heap_.back();
  heap_.pop_back();
  choices_[top].place = none;
  if (heap_.empty()) return top;
  int place = 0;
  for (int child = 1; child < heap_.count(); place = child, child = 2 * child + 1) {
    child += child + 1 < heap_.count() &&
             choices_[heap_[child + 1]].activity > choices_[heap_[child]].activity;
    heap_[place] = heap_[child];
    choices_[heap_[place]].place = place;
  }
  sift_up(place, last);
  return top;
}

}  // namespace ses
