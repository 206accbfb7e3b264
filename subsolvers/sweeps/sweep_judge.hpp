#pragma once

#include "subsolvers/sweeps/coordinate_sweeps.hpp"

namespace proxnewton {

// Asks the subproblem about the sweeps' point only when it is likely to pass, since the question
// takes a product with H.
class SweepJudge {
 public:
  SweepJudge(Subproblem& subproblem, CoordinateSweeps& sweeps)
      : subproblem_(subproblem), sweeps_(sweeps), target_(subproblem.target()) {}

  // Call it after each sweep, with the residual that the sweep met. That is about the mean of those
  // before and after it.
  bool is_worth_asking(double met) {
    const double left =
        met * (last_met_ > 0 ? std::min(std::sqrt(met / last_met_), 1.0) : kFirstRate);
    last_met_ = met;
    // A rule with no target counts the sweeps.
    return !(left > target_ && target_ > 0 && ++unasked_ < kMostUnasked);
  }
  bool ask() {
    unasked_ = 0;
    return subproblem_.accepts(sweeps_.point(), sweeps_.model_gradient());
  }

 private:
  // The subproblem is asked at least this often, since it also watches the clock and the rounding.
  static constexpr Index kMostUnasked = 15;
  // The share of the residual that a first sweep is taken to leave.
  static constexpr double kFirstRate = 0.3;

  Subproblem& subproblem_;
  CoordinateSweeps& sweeps_;
  double target_;
  double last_met_ = 0;
  Index unasked_ = 0;
};

}  // namespace proxnewton
