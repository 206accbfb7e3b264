#include "solvers/selection/relax/refit_steps.hpp"

#include "core/registry/messages.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {

RefitSteps::RefitSteps(SmoothFunction& loss, const ProxOperator& constraint,
                       const Settings& settings, const Deadline& deadline, bool alone)
    : loss_(loss),
      constraint_(constraint),
      given_(settings),
      deadline_(deadline),
      alone_(alone),
      settings_{.tolerance = 0,
                .callback = [this](const IterationRecord& record, const arma::mat& x) {
                  return goes_on(record, x);
                }} {}

Report RefitSteps::run(const Fit& fit, Iterate& point) {
  const bool has_hessian = loss_.as<SubspaceHessian>() != nullptr;
  // Short steps make a loss's Hessian more exact for good, which the next support seldom needs.
  if (!driver_ || (std::exchange(had_short_step_, false) && has_hessian)) {
    driver_.emplace(loss_, constraint_, settings_, deadline_).continue_path();
  }
  fit_ = &fit;
  stop_.emplace(given_.tolerance, has_hessian && !alone_);
  last_step_.reset();
  settings_.max_iterations = given_.max_iterations;
  settings_.max_evaluations = given_.max_evaluations;
  Report report = run_leg(point);
  while (paused_ && report.status == Status::kCancelled) {
    const Report before = std::exchange(report, run_leg(point));
    report.iterations += before.iterations;
    report.function_evaluations += before.function_evaluations;
    report.seconds += before.seconds;
  }
  if (accurate_ && report.status == Status::kCancelled) report.status = Status::kConverged;
  if (deserves_score(report)) {
    report.message = "the optimality is " + text(report.optimality, 2) + " after " +
                     std::to_string(report.iterations) + " iterations";
  }
  return report;
}

Report RefitSteps::run_leg(Iterate& point) {
  accurate_ = paused_ = false;
  Report report = driver_->run(0, point);
  settings_.max_iterations -= std::min(report.iterations, settings_.max_iterations);
  settings_.max_evaluations -= std::min(report.function_evaluations, settings_.max_evaluations);
  return report;
}

bool RefitSteps::goes_on(const IterationRecord& record, const arma::mat& x) {
  arma::vec values = x.elem(fit_->coordinates);
  if (record.iteration == 0) {
    first_optimality_ = record.optimality;
  } else {
    last_step_ = values - last_values_;
    had_short_step_ = had_short_step_ || record.step_length < 1;
  }
  last_values_ = std::move(values);

  auto* scales = loss_.as<Scales>();
  const double scale = scales == nullptr ? kInfinity : scales->objective_scale(record.objective);
  // A sample mean's scale is its height above a perfect fit.
  fits_perfectly_ =
      scales != nullptr && loss_.as<SampleMean>() != nullptr &&
      scale <= kPerfectShare * given_.tolerance * scales->objective_scale(fit_->objective) &&
      std::isfinite(loss_.as<SampleMean>()->perfect_fit());
  accurate_ = stop_->is_met(record, scale) || fits_perfectly_;
  paused_ = !accurate_ && loss_.as<SubspaceHessian>() != nullptr &&
            record.iteration == kLegIterations && record.optimality < kHeadway * first_optimality_;
  return !accurate_ && !paused_;
}

}  // namespace proxnewton
