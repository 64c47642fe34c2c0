// When to stop: at a deadline, when cancelled, or after a share of the work.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>

namespace ses {

// Counts work in steps of about one change on the trail, so that sharing it out does not depend
// on the clock, and a search without a time limit always gives the same answer.
class Budget {
 public:
  // `is_cancelled` may be slow; it is asked at most every `poll_interval_s`.
  Budget(double time_limit_s, std::function<bool()> is_cancelled,
         std::int64_t most_steps = unlimited)
      : time_limit_s_(time_limit_s),
        is_cancelled_(std::move(is_cancelled)),
        most_steps_(most_steps) {}

  static constexpr std::int64_t unlimited = std::int64_t{1} << 60;

  // One that has no time limit, but is cancelled with this.
  Budget for_steps(std::int64_t steps) const {
    return {std::numeric_limits<double>::infinity(), is_cancelled_, steps};
  }

  void spend(std::int64_t steps) { spent_ += steps; }
  std::int64_t spent() const { return spent_; }
  // Starts a share of the work.
  void allow(std::int64_t steps) { share_end_ = spent_ + steps; }
  // Roughly what the time limit allows on a present-day core.
  std::int64_t expected_steps() const {
    return std::min(static_cast<std::int64_t>(std::min(time_limit_s_, 1e9) * 1e7), most_steps_);
  }

  // After work that was not counted in steps.
  void look_soon() { next_look_ = spent_; }
  bool is_share_spent() { return spent_ >= share_end_ || is_over(); }
  bool is_over() {
    if (!is_over_ && spent_ >= next_look_) look();
    return is_over_;
  }

  std::int64_t decisions = 0;
  std::int64_t conflicts = 0;

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::int64_t steps_between_looks = 2000;
  static constexpr double poll_interval_s = 0.01;

  void look() {
    next_look_ = spent_ + steps_between_looks;
    is_over_ = spent_ >= most_steps_ || elapsed_s() >= time_limit_s_;
    if (is_over_ || elapsed_s() < next_poll_s_) return;
    is_over_ = is_cancelled_ && is_cancelled_();
    next_poll_s_ = elapsed_s() + poll_interval_s;
  }
  double elapsed_s() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  Clock::time_point start_ = Clock::now();
  double time_limit_s_;
  std::function<bool()> is_cancelled_;
  std::int64_t most_steps_;
  double next_poll_s_ = poll_interval_s;
  std::int64_t spent_ = 0;
  std::int64_t share_end_ = 0;
  std::int64_t next_look_ = 0;
  bool is_over_ = false;
};

}  // namespace ses
