// Picks the next decision among the groups that clash both ways at the earliest times.
#pragma once

#include <cstdint>
#include <optional>

#include "solver/engine/precedences.hpp"

namespace ses {

class Brancher {
 public:
  Brancher(const Trail& trail, Precedences& precedences)
      : trail_(trail), precedences_(precedences) {}

  void grow(int views) { choices_.resize(variable_of(views)); }
  // Among equally active Booleans, the one with the earliest time is decided first.
  void add_choice(View boolean, int time) {
    choices_[variable_of(boolean)].activity = -1e-9 * time;
  }

  // Terms of the total may be split too, which keeps the clashes under one apart from the others'.
  void add_term(View term) { terms_.push_back(term); }
  void forget_terms() { terms_.clear(); }
  // Always decides towards the smaller push, instead of as a Boolean last was.
  void ignore_past_decisions() { repeats_decisions_ = false; }

  // Nothing if the earliest times satisfy some side of every Boolean.
  std::optional<Literal> pick();
  // For each Boolean that clashes both ways, its smaller push, added up.
  std::int64_t pushes_to_come();
  // How many Booleans may clash.
  int candidates() const { return heap_.count() + pending_.count(); }
  // To be called whenever the trail has shrunk.
  void rewind();

  // Notes a literal that took part in a conflict.
  void bump(Literal literal);
  void decay();

 private:
  struct Choice {
    double activity = 0;
    int place = none;  // In the heap.
    bool is_pending = false;
    View last = none;               // The side that was last true.
    bool is_mirror_easier = false;  // When last looked at.
    int split = 0;  // The highest value on the low side of the last literal in a conflict.
  };
  // A choice that needed no decision when the trail had this size.
  struct Parked {
    int choice;
    int trail_size;
  };

  Literal decide(int choice) const;
  void take_strained();
  void make_pending(int choice);
  bool clashes(int choice) const;
  void park(int choice);
  void sift_up(int place, int choice);
  int pop();

  const Trail& trail_;
  Precedences& precedences_;
  Vector<Choice> choices_;  // For each variable.
  Vector<int> pending_;     // May have come to clash.
  Vector<int> heap_;        // Clashed when last looked at.
  Vector<Parked> parked_;
  Vector<View> terms_;
  bool repeats_decisions_ = true;
  double increment_ = 1;
};

}  // namespace ses
