// Three ways to build a whole schedule quickly. Each replaces the best one only if it costs less.
#pragma once

#include "solver/relaxation.hpp"

namespace ses {

// Settles each clash as in the best schedule, and lets all other visits pass as they come. This
// cannot deadlock, and suits a plan whose robots still fit closely together.
void keep_order_where_visits_clash(const Workspace& workspace);

struct Outlook {
  int moves_ahead;
  int percent_of_pushes;  // How much the clashes that are still open count.
};

// Passes as in the best schedule until `from`, and then settles each clash the way that promises
// less waiting. This suits a fleet that is out of step with its plan, through long stalls or real
// durations.
void give_way_by_outlook(const Workspace& workspace, Outlook outlook, Ticks from);

// Solves the next few moves exactly, commits to the first of them, and rolls on. It takes longer,
// but finds who should go first in long corridors, which no small neighbourhood can change.
void roll_horizon(const Workspace& workspace, int moves_ahead);

}  // namespace ses
