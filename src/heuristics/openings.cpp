#include "heuristics/openings.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr int moves_kept_at_once = 30;
constexpr int moves_pushed_at_once = 40;
constexpr int moves_committed_at_once = 10;
constexpr std::int64_t steps_for_a_horizon = 100'000;

bool no_group(Pair) { return false; }

std::int64_t steps_for_a_dive(const Stpg& stpg) {
  return 200'000 + 20 * std::int64_t{stpg.queues().count()};
}

}  // namespace

// Going forward in time, since many later clashes vanish when earlier ones are settled.
void keep_order_where_visits_clash(const Workspace& workspace) {
  Relaxation relaxation(workspace, no_group);
  workspace.budget.allow(Budget::unlimited);
  for (Ticks now = 0; now != none; now = relaxation.first_ignored()) {
    relaxation.ignore_after(now + workspace.stpg.ticks_for(moves_kept_at_once));
    if (!relaxation.dive()) return;
  }
}

void give_way_to_the_smaller_push(const Workspace& workspace) {
  workspace.budget.allow(steps_for_a_dive(workspace.stpg));
  Relaxation relaxation(workspace, every_group);
  relaxation.ignore_past_decisions();
  const Ticks ahead = workspace.stpg.ticks_for(moves_pushed_at_once);
  for (Ticks now = 0; now != none; now = relaxation.first_ignored()) {
    relaxation.ignore_after(now + ahead);
    if (!relaxation.dive()) return;
    relaxation.commit_until(now + workspace.stpg.ticks_for(moves_committed_at_once));
  }
}

void roll_horizon(const Workspace& workspace, int moves_ahead) {
  const Ticks ahead = workspace.stpg.ticks_for(moves_ahead);
  const Ticks stride = workspace.stpg.ticks_for(moves_committed_at_once);
  Relaxation relaxation(workspace, every_group);
  for (Ticks now = stride;; now = std::max(now + stride, relaxation.first_ignored() - ahead)) {
    relaxation.ignore_after(now + ahead);
    workspace.budget.allow(steps_for_a_horizon);
    if (!relaxation.ascend()) {
      relaxation.forget_cores();
      workspace.budget.allow(steps_for_a_dive(workspace.stpg));
      if (!relaxation.dive()) return;
    }
    if (relaxation.first_ignored() == none) return;
    relaxation.commit_until(now);
    relaxation.forget_cores();
  }
}

}  // namespace ses
