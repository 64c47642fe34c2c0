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
  Cost gap() const { return best_.cost - whole_.lower_bound(); }
  bool is_done() { return gap() == 0 || budget_.is_over(); }
  bool is_proof_likely() const;
  double share_proved() const;
  void vary_the_outlook();
  void roll_if_due();
  Cost improve(std::int64_t steps);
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
