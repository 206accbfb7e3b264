#pragma once

#include "core/curvature/sweep_capabilities.hpp"
#include "subsolvers/sweeps/coordinate_sweeps.hpp"

namespace proxnewton {

// Over-relaxation of one variable: its step is omega times the one that minimizes the model, which
// still lowers the model for any omega < 2. A variable that keeps moving one way is creeping along
// a valley, so 2 - omega shrinks by a factor. Any other move sets omega back to 1.
class Relaxation {
 public:
  void observe(double move) {
    const float shrunk = std::min(2 - kShrink * (2 - omega_), kLargest);
    const float sign = static_cast<float>(move > 0) - static_cast<float>(move < 0);
    // Which way a variable moves cannot be foreseen, so nothing branches on it.
    const float same_way = std::max(sign * std::exchange(sign_, sign), 0.0F);
    omega_ = 1 + same_way * (shrunk - 1);
  }
  double omega() const { return omega_; }

 private:
  static constexpr float kShrink = 0.7F;
  static constexpr float kLargest = 1.95F;

  float omega_ = 1;
  float sign_ = 0;
};

// Minimizes the model over sparse columns, which no factor preconditions. There, nearly all that a
// late sweep gains lies in a few short columns that are almost collinear. So each sweep over all
// blocks is followed by sweeps over the busy ones, whose gain per unit of work is above the mean.
// Leaves the result in `sweeps`.
void solve_by_busy_sweeps(Subproblem& subproblem, CoordinateSweeps& sweeps, const UpdateWork& work);

}  // namespace proxnewton
