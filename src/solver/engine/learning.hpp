// Turns a conflict into a first-UIP clause, or into the assumptions that caused it.
#pragma once

#include "solver/engine/brancher.hpp"
#include "solver/engine/propagators.hpp"

namespace ses {

struct Lesson {
  Vector<Literal> clause;  // The literal to assert, then the one that failed last, then the rest.
  int level = 0;           // The lowest at which it asserts.
  int levels = 0;          // How many its literals span.
};

class Learning {
 public:
  Learning(const Trail& trail, Propagators& propagators, Brancher& brancher)
      : trail_(trail), propagators_(propagators), brancher_(brancher) {}

  // The highest level among literals that hold.
  int level_of(const Vector<Literal>& literals) const;
  const Lesson& learn(const Vector<Literal>& conflict, int level);
  // Appends the negation of each assumption behind the conflict, as strong as the proof allows.
  void blame(const Vector<Literal>& conflict, Vector<Literal>& core);

 private:
  // What the analysis knows of one change on the trail.
  struct Note {
    int analysis = 0;  // All else is stale unless this is the current one.
    bool is_needed = false;
    bool is_essential = false;  // It does not follow from the clause.
    int follows_for = none;     // It does, up to `bound`, from literals before this change.
    int bound = 0;              // The weakest that suffices.
  };

  void begin();
  Note& note(int change);
  void need(Literal literal);
  void resolve(int change);
  void minimise(View asserted);
  bool follows(int change, int bound, int dropped, int depth);

  const Trail& trail_;
  Propagators& propagators_;
  Brancher& brancher_;
  int analysis_ = 0;
  int level_ = 0;
  int unresolved_ = 0;  // Needed changes of the conflict's level.
  Vector<Note> notes_;
  Vector<int> earlier_;    // Needed changes of lower levels.
  Vector<int> strongest_;  // For each view, its latest change in the clause.
  Vector<int> level_seen_;
  Vector<Literal> reasons_;
  Lesson lesson_;
};

}  // namespace ses
