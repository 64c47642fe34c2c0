#include "solver/engine/learning.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr int deepest_minimising = 20;

}  // namespace

int Learning::level_of(const Vector<Literal>& literals) const {
  int level = 0;
  for (const Literal literal : literals) {
    if (!trail_.holds_at_root(literal)) {
      level = std::max(level, trail_[trail_.origin(literal)].level);
    }
  }
  return level;
}

const Lesson& Learning::learn(const Vector<Literal>& conflict, int level) {
  begin();
  level_ = level;
  for (const Literal literal : conflict) need(literal);
  int change = trail_.end_of_level(level) - 1;
  for (;; --change) {
    if (notes_[change].analysis != analysis_) continue;
    if (unresolved_ == 1) break;
    resolve(change);
  }
  const Literal unique{trail_[change].literal.view, notes_[change].bound};
  minimise(unique.view);

  lesson_.clause = {negation(unique)};
  lesson_.level = 0;
  lesson_.levels = 1;
  level_seen_.resize(std::max(level_seen_.count(), level));
  for (const int earlier : earlier_) {
    const Change& cause = trail_[earlier];
    lesson_.clause.push_back(negation({cause.literal.view, notes_[earlier].bound}));
    if (cause.level > lesson_.level) {
      lesson_.level = cause.level;
      std::swap(lesson_.clause[1], lesson_.clause.back());
    }
    lesson_.levels += level_seen_[cause.level] != analysis_;
    level_seen_[cause.level] = analysis_;
  }
  brancher_.decay();
  return lesson_;
}

void Learning::blame(const Vector<Literal>& conflict, Vector<Literal>& core) {
  begin();
  level_ = 1;
  for (const Literal literal : conflict) need(literal);
  for (int change = trail_.end_of_level(1) - 1; unresolved_ > 0; --change) {
    if (notes_[change].analysis != analysis_) continue;
    if (trail_[change].reason.kind == Reason::decision) {
      core.push_back(negation({trail_[change].literal.view, notes_[change].bound}));
      --unresolved_;
    } else {
      resolve(change);
    }
  }
}

void Learning::begin() {
  ++analysis_;
  unresolved_ = 0;
  earlier_.clear();
  notes_.resize(std::max(notes_.count(), trail_.size()));
  strongest_.resize(trail_.views(), none);
}

Learning::Note& Learning::note(int change) {
  Note& found = notes_[change];
  if (found.analysis != analysis_) found = {analysis_};
  return found;
}

void Learning::need(Literal literal) {
  if (trail_.holds_at_root(literal)) return;
  const int change = trail_.origin(literal);
  Note& needed = note(change);
  if (needed.is_needed) {
    needed.bound = std::max(needed.bound, literal.bound);
    return;
  }
  needed.is_needed = true;
  needed.bound = literal.bound;
  brancher_.bump(literal);
  if (trail_[change].level == level_) {
    ++unresolved_;
  } else {
    earlier_.push_back(change);
  }
}

void Learning::resolve(int change) {
  --unresolved_;
  const Change& resolved = trail_[change];
  if (resolved.reason.kind == Reason::clause) propagators_.clauses.mark_used(resolved.reason.index);
  reasons_.clear();
  propagators_.explain({resolved.literal.view, notes_[change].bound}, resolved.reason, change,
                       reasons_);
  for (const Literal literal : reasons_) need(literal);
}

// Keeps one literal for each view, and drops those that follow from earlier ones.
void Learning::minimise(View asserted) {
  const auto view_of = [&](int change) { return trail_[change].literal.view; };
  const auto keep_unless = [&](auto&& is_dropped) {
    earlier_.erase(std::remove_if(earlier_.begin(), earlier_.end(), is_dropped), earlier_.end());
  };
  for (const int change : earlier_) strongest_[view_of(change)] = none;
  for (const int change : earlier_) {
    strongest_[view_of(change)] = std::max(strongest_[view_of(change)], change);
  }
  keep_unless([&](int change) {
    return view_of(change) == asserted || strongest_[view_of(change)] != change;
  });
  reasons_.clear();
  const Vector<int> all = earlier_;
  keep_unless([&](int change) { return follows(change, notes_[change].bound, change, 0); });
  for (const int change : all) strongest_[view_of(change)] = none;
  strongest_[asserted] = none;
}

// Only literals before the dropped one may stand in for it, so no two drop each other.
bool Learning::follows(int change, int bound, int dropped, int depth) {
  const Change& examined = trail_[change];
  if (examined.reason.kind == Reason::decision || depth > deepest_minimising) return false;
  const int first = reasons_.count();
  propagators_.explain({examined.literal.view, bound}, examined.reason, change, reasons_);
  bool all_follow = true;
  for (int index = first, end = reasons_.count(); all_follow && index < end; ++index) {
    const Literal literal = reasons_[index];
    if (trail_.holds_at_root(literal)) continue;
    const int cover = strongest_[literal.view];
    if (cover != none && cover < dropped && notes_[cover].bound >= literal.bound) continue;
    const int origin = trail_.origin(literal);
    Note& cause = note(origin);
    if (cause.follows_for != none && cause.follows_for <= dropped && cause.bound >= literal.bound) {
      continue;
    }
    all_follow = !cause.is_essential && follows(origin, literal.bound, dropped, depth + 1);
    cause.is_essential = !all_follow;
    if (all_follow && !cause.is_needed) {
      cause.follows_for = dropped;
      cause.bound = literal.bound;
    }
  }
  reasons_.truncate(first);
  return all_follow;
}

}  // namespace ses
