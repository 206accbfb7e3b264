#include "subsolvers/momentum_sweeps.hpp"

#include "core/numeric/scan.hpp"
#include "subsolvers/sweep_judge.hpp"

namespace proxnewton {

bool solve_by_momentum_sweeps(Subproblem& subproblem, CoordinateSweeps& sweeps,
                              Momentum& momentum) {
  // After m sweeps since the last start, the weight is m / (m + kWeightLag).
  constexpr double kWeightLag = 3;
  // Nash and Sofer's truncation: a new model is worth more than further sweeps once one gains under
  // this share of their mean gain. The residual can stay high for long on a nearly singular face.
  constexpr double kLeastGainShare = 0.3;
  constexpr Index kLeastSweeps = 4;
  // Momentum stirs up errors in the stiff directions, which the duality gap feels most. After a
  // long run, a few plain sweeps remove them.
  constexpr Index kLongRun = 8;
  constexpr Index kPlainSweeps = 2;
  // So many sweeps in a row without a lower model show that rounding errors prevail.
  constexpr Index kMostIdle = 4;
  SweepJudge judge(subproblem, sweeps);
  const bool may_truncate = subproblem.target() > 0;
  arma::vec last = sweeps.point();
  const double first_value = subproblem.nonsmooth(last);
  double last_value = first_value;
  double lowest = first_value;
  double run = 0;
  for (Index idle = 0, count = 1;; ++count) {
    sweeps.sweep();
    if (judge.accepts()) return true;
    const arma::vec& y = sweeps.point();
    const double value = inner(subproblem.gradient(), y - subproblem.center()) +
                         momentum.step_curvature() / 2 + subproblem.nonsmooth(y);
    const double mean_gain = (first_value - value) / static_cast<double>(count);
    if (may_truncate && count > kLeastSweeps && value < lowest &&
        last_value - value < kLeastGainShare * mean_gain) {
      for (Index k = 0; count > kLongRun && k < kPlainSweeps; ++k) sweeps.sweep();
      subproblem.accepts(sweeps.point(), sweeps.model_gradient());
      return true;
    }
    idle = value < lowest ? 0 : idle + 1;
    if (idle == kMostIdle) return false;
    lowest = std::min(lowest, value);
    if (value > std::exchange(last_value, value)) run = 0;
    const double weight = run / (run + kWeightLag);
    ++run;
    momentum.extrapolate(weight);
    arma::vec ahead = y + weight * (y - last);
    last = y;
    sweeps.follow_updates_to(std::move(ahead));
  }
}

}  // namespace proxnewton
