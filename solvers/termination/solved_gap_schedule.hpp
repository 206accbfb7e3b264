#pragma once

#include "solvers/termination/measurement.hpp"

namespace proxnewton {

// When to ask SolvedDual for a gap, and how long to wait for one that is within the tolerance.
//
// The first is due once the optimality is within the tolerance. Each gives a lower bound on the
// objective, which serves until the next is due: when the optimality has shrunk by the root of the
// factor that the gap lacked, and at least by half.
//
// An iterative mapping's last digits cost the most. So there, with the first gap at iteration k,
// the optimality alone decides from iteration 2 k + 5 on.
class SolvedGapSchedule {
 public:
  explicit SolvedGapSchedule(double tolerance) : tolerance_(tolerance), due_at_(tolerance) {}

  bool is_due(double optimality) const { return optimality <= due_at_; }

  void observe(Index iteration, double objective, const Measurement& measured) {
    if (!measured.gap) return;
    if (lower_bound_ == -kInfinity) first_iteration_ = iteration;
    lower_bound_ = std::max(lower_bound_, objective - *measured.gap);
    const double lacked = tolerance_ * measured.scale / *measured.gap;
    due_at_ = std::min(tolerance_, measured.optimality * std::min(std::sqrt(lacked), kLeastShrink));
  }

  // The gap from the best lower bound so far, if there is one.
  std::optional<double> kept_gap(const Iterate& point) const {
    if (lower_bound_ == -kInfinity) return std::nullopt;
    return std::max(point.objective() - lower_bound_, 0.0) + 4 * kEpsilon * objective_size(point);
  }

  bool has_waited_enough(Index iteration) const {
    return lower_bound_ > -kInfinity && iteration >= 2 * first_iteration_ + kSpareIterations;
  }

 private:
  static constexpr double kLeastShrink = 0.5;
  static constexpr Index kSpareIterations = 5;

  double tolerance_;
  double due_at_;
  double lower_bound_ = -kInfinity;
  Index first_iteration_ = 0;
};

}  // namespace proxnewton
