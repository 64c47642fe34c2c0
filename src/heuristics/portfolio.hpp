// Shares the time between proving the optimum and improving the best schedule.
#pragma once

#include "heuristics/neighbourhoods.hpp"

namespace ses {

class Portfolio {
 public:
  explicit Portfolio(const Workspace& workspace);

  // Until the best schedule is proved optimal, or time is up. Returns a lower bound.
  Cost run();

 private:
  bool is_done() { return whole_.lower_bound() == best_.cost || budget_.is_over(); }
  double share_proved() const;
  void roll_if_due();
  bool improve(std::int64_t steps);
  bool prove(std::int64_t steps);

  Workspace workspace_;
  Budget& budget_;
  const Schedule& best_;
  Relaxation whole_;
  Neighbourhoods neighbourhoods_;
  std::size_t rolls_ = 0;
  std::int64_t next_roll_ = 0;
  bool has_restarted_ = false;
  bool is_descending_ = false;
};

}  // namespace ses
