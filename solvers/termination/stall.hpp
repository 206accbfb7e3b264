// Noticing that a run has stopped making progress, and saying why.
#pragma once

#include <utility>

#include "solvers/termination/measurement.hpp"

namespace proxnewton {

// Progress is a new lowest objective, by more than rounding, or an optimality a tenth below the
// lowest: near the optimum the objective stands still while the gradient shrinks. With the last
// progress at iteration k, the run has stalled after max(patience, k / 2) more iterations.
//
// At a perfect fit, rounding errors keep setting new records by chance. There Newton steps have
// stalled unless the objective halves within their patience. That is doubled while each step lowers
// it by 1%, as when a quasi-Newton method gathers speed along a valley.
class StallDetector {
 public:
  explicit StallDetector(bool newton_steps) : newton_steps_(newton_steps) {}

  // The objective has fallen to 1e-17 of its first value, and below its scale.
  bool at_perfect_fit() const { return at_perfect_fit_; }

  bool observe(Index iteration, const Iterate& point, const Measurement& measured) {
    const double objective = point.objective();
    const double size = objective_size(point);
    const double optimality = measured.optimality;
    if (first_size_ == 0) first_size_ = size;
    if (objective <= last_halved_ / 2) {
      last_halved_ = objective;
      last_halving_ = iteration;
    }
    at_perfect_fit_ = size <= std::min(measured.scale, kVanished * first_size_);
    const bool falling = objective < kStillFalling * std::exchange(last_objective_, objective);
    const Index allowed = falling ? kFallingPatience : kNewtonPatience;
    if (newton_steps_ && at_perfect_fit_ && iteration > last_halving_ + allowed) return true;

    if (objective < lowest_objective_ - kRounding * size) {
      lowest_objective_ = objective;
      last_progress_ = iteration;
    }
    // Among rounding errors, a slightly lower one comes by chance.
    const double factor = optimality > kNoiseLevel ? kOptimalityFactor : kNoisyFactor;
    if (optimality < factor * lowest_optimality_) {
      lowest_optimality_ = optimality;
      last_progress_ = iteration;
    }
    // A method that is not monotone may spend any number of steps well above its best.
    if (!newton_steps_ && objective > lowest_objective_ + kExcursion * size) return false;
    const Index patience = newton_steps_ ? kNewtonPatience : kOtherPatience;
    return iteration > last_progress_ + std::max(patience, last_progress_ / 2);
  }

 private:
  static constexpr double kRounding = 16 * kEpsilon;
  static constexpr double kVanished = 1e-17;
  static constexpr double kStillFalling = 0.99;
  static constexpr double kOptimalityFactor = 0.9;
  static constexpr double kNoiseLevel = 1e-14;
  static constexpr double kNoisyFactor = 0.25;
  static constexpr double kExcursion = 1e-7;
  static constexpr Index kNewtonPatience = 6;
  static constexpr Index kFallingPatience = 2 * kNewtonPatience;
  static constexpr Index kOtherPatience = 40;

  bool newton_steps_;
  double last_objective_ = kInfinity;
  double lowest_objective_ = kInfinity;
  double lowest_optimality_ = kInfinity;
  Index last_progress_ = 0;
  double first_size_ = 0;
  double last_halved_ = kInfinity;
  Index last_halving_ = 0;
  bool at_perfect_fit_ = false;
};

// What a stall means, at a point whose objective has this size.
class StallCause {
 public:
  // A run that began at a perfect fit shows that only by an objective far below its scale.
  StallCause(const Measurement& measured, double size, bool perfect_fit)
      : measured_(measured),
        size_(size),
        perfect_fit_(perfect_fit || size <= kPerfectFit * measured.scale) {}

  // The gradient promises a decrease of about optimality^2 scale. Rounding hides it if that is
  // under 1e-10 of the objective, or if the fit is perfect.
  bool is_rounding() const {
    const double promised = measured_.optimality * measured_.optimality * measured_.scale;
    return promised <= kHiddenDecrease * std::max(size_, measured_.scale) || perfect_fit_;
  }

  bool may_lie_with_hessian() const { return !is_rounding() || leaves_gap_unexplained(); }

  // Whether the optimality may stand in for a gap that rounding keeps above the tolerance.
  bool converged_without_gap(double tolerance) const {
    return measured_.optimality <= tolerance && is_rounding() && !leaves_gap_unexplained();
  }

 private:
  // Rounding explains a wide gap only if the gradient is all rounding too. Otherwise the point may
  // lie far from the optimum, in a valley that is too flat for the method.
  bool leaves_gap_unexplained() const {
    const double gap = measured_.gap.value_or(0);
    return std::isfinite(gap) && measured_.optimality > kRoundedOptimality &&
           gap > kWideGap * measured_.scale + kRoundedGap * size_;
  }

  static constexpr double kHiddenDecrease = 1e-10;
  static constexpr double kPerfectFit = 1e-2;
  static constexpr double kRoundedOptimality = 1e-11;
  static constexpr double kWideGap = 1e-3;
  static constexpr double kRoundedGap = 1e-12;

  Measurement measured_;
  double size_;
  bool perfect_fit_;
};

}  // namespace proxnewton
