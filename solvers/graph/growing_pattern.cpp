#include "solvers/graph/growing_pattern.hpp"

#include "solvers/termination/message.hpp"

namespace proxnewton {

void GrowingPattern::solve(GraphFit& fit) {
  const double began = watch_.seconds();
  try {
    loss_.set_lambda(fit.lambda);
    // What the loss knows of the last lambda's solution still holds.
    if (x_.empty() || loss_.matrix(x_) != fit.precision) x_ = loss_.adopt(fit.precision);
    if (settings_.starting_point) x_ = loss_.predicted(loss_.regrow(x_));
    do {
      x_ = loss_.regrow(x_);
    } while (run(fit));
  } catch (const GraphInterruption&) {
    fit.status = *watch_.ending();
  }
  if (watch_.ending() && !fit.converged()) {
    fit.status = *watch_.ending();
    fit.message.clear();
    const Measurement measured{.scale = loss_.objective_scale(fit.objective)};
    fit.message = closing_message(fit, measured, settings_.tolerance);
  }
  fit.seconds = watch_.seconds() - began;
}

bool GrowingPattern::run(GraphFit& fit) {
  const Index iterations = fit.iterations;
  const Index evaluations = fit.function_evaluations;
  bool outgrown = false;
  Settings settings = settings_;
  settings.max_iterations -= iterations;
  settings.max_evaluations -= std::min(evaluations, settings.max_evaluations);
  settings.max_seconds = watch_.seconds_left();
  settings.start = x_;
  settings.starting_point = false;
  // The gradient brings the gap with it.
  settings.trace_gaps = true;
  settings.callback = [&](IterationRecord iteration, const arma::mat& x) {
    // A later run begins where the last one ended.
    if (iteration.iteration == 0 && !fit.history.empty()) return true;
    outgrown = iteration.iteration > 0 && loss_.whole_gap(x).outside_share > kMostOutside;
    iteration.iteration += iterations;
    iteration.function_evaluations += evaluations;
    record(fit, iteration, x);
    return !outgrown && !watch_.ending();
  };
  fit.status = Status::kIterationLimit;
  const auto penalty = make_penalty({"l1", {{"factors", arma::mat(loss_.penalty_factors())}}});
  Result result = proxnewton::solve(loss_, *penalty, fit.lambda, settings);
  if (result.status == Status::kCancelled || result.status == Status::kTimeLimit) {
    if (!outgrown) watch_.end(result.status);
  }
  fit.status = result.status;
  fit.message = result.message;
  fit.components = result.components;
  fit.shortcuts = result.shortcuts;
  fit.function_evaluations = evaluations + result.function_evaluations;
  fit.skipped_updates += result.skipped_updates;
  // A failed run's report is not measured, so the last record stands.
  if (result.status == Status::kComponentFailed) return false;
  x_ = result.solution;
  fit.precision = loss_.matrix(x_);
  fit.objective = result.objective;
  fit.duality_gap = result.duality_gap;
  fit.optimality = result.optimality;
  return outgrown && result.status == Status::kCancelled && !watch_.ending();
}

void GrowingPattern::record(GraphFit& fit, IterationRecord iteration, const arma::mat& x) {
  iteration.seconds = watch_.seconds();
  fit.history.push_back(iteration);
  fit.precision = loss_.matrix(x);
  fit.objective = iteration.objective;
  fit.duality_gap = iteration.duality_gap == kInfinity ? std::nullopt : iteration.duality_gap;
  fit.optimality = iteration.optimality;
  fit.iterations = iteration.iteration;
  on_iteration_();
  if (settings_.callback && !settings_.callback(iteration, x)) watch_.end(Status::kCancelled);
}

}  // namespace proxnewton
