#include "heuristics/portfolio.hpp"

#include <algorithm>
#include <array>
#include <random>
#include <utility>

#include "heuristics/openings.hpp"

namespace ses {
namespace {

// Amounts of work, in the budget's steps.
constexpr std::int64_t first_ascent = 80'000;
constexpr std::int64_t second_ascent = 150'000;
constexpr std::int64_t first_slice = 100'000;

// Shares of the best schedule's total wait that the lower bound has reached.
constexpr double least_share_for_a_proof = 0.5;
constexpr double descent_is_quicker = 0.7;

constexpr Cost widest_gap_for_a_proof = 300;
constexpr Cost slight_gains_in_a_gap = 100;
constexpr Ticks most_coarse_ticks_a_move = 2;

constexpr Outlook first_outlook{30, 60}, least_outlook{10, 40}, most_outlook{30, 90};
constexpr double most_tries = 32;
constexpr double share_for_outlooks = 0.8;  // Of the expected steps.
constexpr double most_share_kept = 0.4;     // Of the mean time to a goal.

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
  // Cores raise the bound tick by tick, so whatever rests on them is slow where ticks are fine.
  const bool has_fine_ticks = workspace_.stpg.ticks_for(1) > most_coarse_ticks_a_move;
  // Most delays end here. But it gives no schedule unless it ends, so it must leave some time.
  budget_.allow(std::min(first_ascent, budget_.expected_steps() / (has_fine_ticks ? 20 : 5)));
  whole_.ascend();
  if (!is_done()) keep_order_where_visits_clash(workspace_);
  if (!is_done()) give_way_by_outlook(workspace_, first_outlook, 0);
  vary_the_outlook();
  bool may_roll = !has_fine_ticks;
  for (std::int64_t slice = first_slice; !is_done(); slice += slice / 8) {
    if (may_roll) roll_if_due();
    if (is_proof_likely()) {
      improve(slice / 6);
    } else {
      const Cost gain = improve(slice * 4);
      may_roll |= gain * slight_gains_in_a_gap <= gap();
      if (gain > 0) continue;
    }
    if (is_done() || prove(slice)) break;
  }
  return whole_.lower_bound();
}

bool Portfolio::is_proof_likely() const {
  return share_proved() >= least_share_for_a_proof && gap() <= widest_gap_for_a_proof;
}

double Portfolio::share_proved() const {
  const Cost alone = workspace_.stpg.unobstructed_cost();
  return static_cast<double>(whole_.lower_bound() - alone) /
         static_cast<double>(std::max<Cost>(best_.cost - alone, 1));
}

// Small changes of outlook give very different schedules. Each try keeps more of the best one.
void Portfolio::vary_the_outlook() {
  const std::int64_t begin = budget_.spent();
  const double steps = 1 + share_for_outlooks * static_cast<double>(budget_.expected_steps());
  std::minstd_rand random;
  const auto draw = [&](int lowest, int highest) {
    return lowest + static_cast<int>(random() % static_cast<unsigned>(highest - lowest + 1));
  };
  for (int tries = 0; !is_done() && !is_proof_likely(); ++tries) {
    const double progress =
        std::max(static_cast<double>(budget_.spent() - begin) / steps, tries / most_tries);
    if (progress >= 1) return;
    const Outlook outlook{draw(least_outlook.moves_ahead, most_outlook.moves_ahead),
                          draw(least_outlook.percent_of_pushes, most_outlook.percent_of_pushes)};
    const double mean_arrival = static_cast<double>(best_.cost) / workspace_.stpg.routes().robots();
    give_way_by_outlook(workspace_, outlook,
                        static_cast<Ticks>(progress * most_share_kept * mean_arrival));
  }
}

void Portfolio::roll_if_due() {
  if (rolls_ == moves_ahead.size() || budget_.spent() < next_roll_ || is_proof_likely()) return;
  roll_horizon(workspace_, moves_ahead[rolls_++]);
  next_roll_ = 3 * budget_.spent();
}

// Returns the gain.
Cost Portfolio::improve(std::int64_t steps) {
  const Cost before = best_.cost;
  for (const std::int64_t end = budget_.spent() + steps; budget_.spent() < end && !is_done();) {
    neighbourhoods_.search();
  }
  return before - best_.cost;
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
