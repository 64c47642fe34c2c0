#include "heuristics/portfolio.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "heuristics/openings.hpp"

namespace ses {
namespace {

// Amounts of work, in the budget's steps.
constexpr std::int64_t first_ascent = 80'000;
constexpr std::int64_t second_ascent = 150'000;
constexpr std::int64_t first_slice = 100'000;

// Shares of the best schedule's total wait that the lower bound has reached.
constexpr double proof_is_likely = 0.5;
constexpr double descent_is_quicker = 0.7;

// Which horizon works on a plan is hard to foresee, so a long search tries several.
constexpr std::array<int, 4> moves_ahead{15, 25, 5, 10};

}  // namespace

Portfolio::Portfolio(const Workspace& workspace)
    : workspace_(workspace),
      budget_(workspace.budget),
      best_(workspace.best),
      whole_(workspace, every_group),
      neighbourhoods_(workspace) {}

Cost Portfolio::run() {
  // Most delays end here. But it gives no schedule unless it ends, so it must leave some time.
  budget_.allow(std::min(first_ascent, budget_.expected_steps() / 5));
  whole_.ascend();
  if (!is_done()) keep_order_where_visits_clash(workspace_);
  if (!is_done()) give_way_to_the_smaller_push(workspace_);
  for (std::int64_t slice = first_slice; !is_done(); slice += slice / 8) {
    roll_if_due();
    if (share_proved() >= proof_is_likely) {
      improve(slice / 6);
    } else if (improve(slice * 4)) {
      continue;
    }
    if (is_done() || prove(slice)) break;
  }
  return whole_.lower_bound();
}

double Portfolio::share_proved() const {
  const Cost alone = workspace_.stpg.unobstructed_cost();
  return static_cast<double>(whole_.lower_bound() - alone) /
         static_cast<double>(std::max<Cost>(best_.cost - alone, 1));
}

void Portfolio::roll_if_due() {
  if (rolls_ == moves_ahead.size() || budget_.spent() < next_roll_ ||
      share_proved() >= proof_is_likely) {
    return;
  }
  roll_horizon(workspace_, moves_ahead[rolls_++]);
  next_roll_ = 3 * budget_.spent();
}

// True if it gained.
bool Portfolio::improve(std::int64_t steps) {
  const Cost before = best_.cost;
  for (const std::int64_t end = budget_.spent() + steps; budget_.spent() < end && !is_done();) {
    neighbourhoods_.search();
  }
  return best_.cost < before;
}

// True if nothing is left to prove.
bool Portfolio::prove(std::int64_t steps) {
  if (!std::exchange(has_restarted_, true)) {
    whole_.forget_cores();
    budget_.allow(second_ascent);
    return whole_.ascend();
  }
  // The last cores are the dearest, and each raises the bound by one. A descent needs one proof.
  is_descending_ |= share_proved() >= descent_is_quicker;
  budget_.allow(steps);
  return is_descending_ ? whole_.descend() : whole_.ascend();
}

}  // namespace ses
