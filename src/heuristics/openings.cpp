#include "heuristics/openings.hpp"

#include <algorithm>

namespace ses {
namespace {

constexpr int moves_kept_at_once = 30;
constexpr int moves_left_open = 10;
constexpr int moves_committed_at_once = 10;
constexpr std::int64_t steps_for_a_horizon = 100'000;

bool no_group(Pair) { return false; }

std::int64_t steps_for_a_dive(const Stpg& stpg) {
  return 200'000 + 20 * std::int64_t{stpg.queues().count()};
}

}  // namespace

void keep_order_where_visits_clash(const Workspace& workspace) {
  workspace.budget.allow(Budget::unlimited);
  Relaxation(workspace, no_group).sweep(workspace.stpg.ticks_for(moves_kept_at_once), 0);
}

void give_way_by_outlook(const Workspace& workspace, Outlook outlook, Ticks from) {
  const Vector<Ticks>& best = workspace.best.arrivals;
  Relaxation relaxation(
      workspace, [&](Pair pair) { return std::max(best[pair.first], best[pair.second]) >= from; });
  relaxation.look_ahead(outlook.percent_of_pushes);
  workspace.budget.allow(steps_for_a_dive(workspace.stpg));
  relaxation.sweep(workspace.stpg.ticks_for(outlook.moves_ahead),
                   workspace.stpg.ticks_for(moves_left_open));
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
