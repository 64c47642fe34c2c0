// The learned clauses, each watched by two of its literals.
#pragma once

#include "solver/engine/trail.hpp"

namespace ses {

class Clauses {
 public:
  explicit Clauses(Trail& trail) : trail_(trail) {}

  void grow(int views) { watches_.resize(views); }
  // Takes two or more literals on different views, and watches the first two. `levels` is how
  // many decision levels they span: the fewer, the longer the clause is kept.
  int add(const Vector<Literal>& literals, int levels);
  bool is_crowded() const { return clauses_.count() > room_; }
  // Drops the less useful half, at the root.
  void thin_out();
  // Drops the clauses that mention one of these variables, at the root.
  void forget(const Vector<View>& views);

  // Draws the consequences of a view's new bound. False on a failure.
  bool propagate(View view) { return watches_[view].empty() || visit_watches(view); }

  void explain(Literal literal, Reason reason, Vector<Literal>& into) const;
  void mark_used(int clause) { clauses_[clause].was_used = true; }

 private:
  struct Clause {
    int first;
    int size;
    int levels;
    bool was_used;
  };
  struct Watch {
    int threshold;  // The watched literal fails once the view reaches this.
    int clause;
    Literal blocker;  // While this holds, the clause need not be read.
  };

  void refile(const Vector<Clause>& kept);
  void watch(Literal literal, int clause, Literal blocker);
  bool visit_watches(View view);

  Trail& trail_;
  Vector<Clause> clauses_;
  Vector<Literal> literals_;
  Vector<Vector<Watch>> watches_;
  int room_ = 2000;
};

}  // namespace ses
