#pragma once

#include <proxnewton/path.hpp>

#include "solvers/driver/driver.hpp"
#include "solvers/selection/relax/refit_stop.hpp"

namespace proxnewton {

// Runs the driver on one support after another, each time until RefitStop is met.
class RefitSteps {
 public:
  // All must outlive this object. A refit that is `alone`, and not one of a path, is held to more.
  RefitSteps(SmoothFunction& loss, const ProxOperator& constraint, const Settings& settings,
             const Deadline& deadline, bool alone);

  // Moves `point` to the refit of `fit`, whose support the constraint has.
  Report run(const Fit& fit, Iterate& point);

  // Of the last run: its last step in the fit's coordinates, which is empty if it took none, and
  // whether it ended because the loss was nearly a perfect fit's.
  const arma::vec& last_step() const { return last_step_; }
  bool fits_perfectly() const { return fits_perfectly_; }

 private:
  // A loss within this times the tolerance of a perfect fit's needs no other test.
  static constexpr double kPerfectShare = 1e-2;
  // From its eighth iteration on, a run looks for divergence, which costs several exact Hessians.
  // So a run whose optimality has fallen to kHeadway of its first is begun anew just before.
  static constexpr Index kLegIterations = 7;
  static constexpr double kHeadway = 0.5;

  Report run_leg(Iterate& point);
  bool goes_on(const IterationRecord& record, const arma::mat& x);

  SmoothFunction& loss_;
  const ProxOperator& constraint_;
  const Settings& given_;
  const Deadline& deadline_;
  bool alone_;
  Settings settings_;
  std::optional<Driver> driver_;

  const Fit* fit_ = nullptr;
  std::optional<RefitStop> stop_;
  arma::vec last_values_;
  arma::vec last_step_;
  double first_optimality_ = 0;
  bool accurate_ = false;
  bool paused_ = false;
  bool fits_perfectly_ = false;
  bool had_short_step_ = false;
};

}  // namespace proxnewton
