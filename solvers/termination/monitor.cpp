#include "solvers/termination/monitor.hpp"

#include "solvers/termination/diagnosis.hpp"
#include "solvers/termination/message.hpp"

namespace proxnewton {
namespace {

constexpr const char* kTurnedInfinite =
    "the loss is infinite at a point where it was finite before";
constexpr const char* kFallsForEver = "the objective is unbounded below";

void restore_gradient(BoundObjective& objective, Iterate& point) {
  if (!point.gradient.empty() || objective.smooth(point.x, &point.gradient) < kInfinity) return;
  point.gradient.reset();
  throw ComponentFailure(objective.take_complaint(kTurnedInfinite));
}

}  // namespace

Monitor::Monitor(BoundObjective& objective, Units& units, Factory& factory,
                 const Settings& settings, const Deadline& deadline, bool on_path)
    : objective_(objective),
      units_(units),
      factory_(factory),
      settings_(settings),
      deadline_(deadline),
      on_path_(on_path),
      path_steps_(on_path),
      stall_(factory.method().as<NewtonSteps>() != nullptr) {}

// Made at its first use, since it calls the components, whose failures the driver catches.
Gauge& Monitor::gauge() {
  return gauge_ ? *gauge_ : gauge_.emplace(objective_, units_, settings_.tolerance, on_path_);
}

bool Monitor::requires_step(double optimality) const {
  return path_steps_ && record_.iteration < settings_.max_iterations &&
         PathSteps::required(record_.iteration, optimality, settings_.tolerance);
}

double Monitor::sufficient() const {
  double error = measured_.error;
  if (requires_step(measured_.optimality)) error = std::fmax(error, measured_.optimality);
  return std::isfinite(error) ? std::min(settings_.tolerance / error, 1.0) : 0;
}

bool Monitor::finished(const Iterate& point) {
  // A point is recorded once, though a second Hessian may try a step from it.
  if (ended_ || report_.history.size() > record_.iteration) return ended_;
  const bool measurable = !point.gradient.empty();
  if (measurable) {
    gauge().set_dense(record_.working_set == point.x.n_elem);
    measured_ = gauge().measure(point, record_.iteration,
                                [&](double optimality) { return !requires_step(optimality); });
    if (settings_.trace_gaps) gauge().complete(point, measured_);
  }
  record_.objective = point.objective();
  record_.duality_gap = measurable ? measured_.gap : std::nullopt;
  record_.optimality = measurable ? measured_.optimality : kNaN;
  record_.function_evaluations = objective_.evaluations();
  record_.seconds = deadline_.seconds();
  report_.history.push_back(record_);
  const bool cancelled = settings_.callback && !settings_.callback(record_, point.x);
  if (measurable && !requires_step(measured_.optimality)) judge(point);
  if (ended_) return true;
  if (const auto limit = limit_reached(cancelled)) end(*limit);
  return ended_;
}

void Monitor::judge(const Iterate& point) {
  using Reason = DivergenceSchedule::Reason;
  const double value = point.objective();
  if (measured_.within(settings_.tolerance)) {
    if (!lacks_minimizer(point)) end(Status::kConverged);
  } else if (stall_.observe(record_.iteration, point, measured_)) {
    judge_stall(point);
  } else if (const Reason reason = divergence_.observe(record_.iteration, value, measured_.scale);
             reason != Reason::kNone) {
    lacks_minimizer(point, reason);
  }
}

void Monitor::judge_stall(const Iterate& point) {
  const std::string complaint = objective_.take_complaint();
  gauge().complete(point, measured_);
  if (lacks_minimizer(point)) return;
  // The last steps may have run along a flat valley, while the gradient's rounding errors point
  // across it. In the valley's curvature they would look like a long step.
  if (!measured_.within(settings_.tolerance) && !measured_.gap &&
      StallCause(measured_, objective_size(point), stall_.at_perfect_fit()).is_rounding() &&
      units_.forget_secant()) {
    measured_ = {};
    gauge().complete(point, measured_);
  }
  if (measured_.gap && measured_.within(settings_.tolerance)) return end(Status::kConverged);
  const StallCause cause(measured_, objective_size(point), stall_.at_perfect_fit());
  if (cause.converged_without_gap(settings_.tolerance)) {
    measured_.gap.reset();
    end(Status::kConverged);
  } else if (cause.may_lie_with_hessian() && factory_.switch_to_exact_hessian()) {
    stall_ = StallDetector(factory_.method().as<NewtonSteps>() != nullptr);
  } else if (cause.is_rounding()) {
    end(Status::kRoundingLimit, "rounding errors allow no further progress");
  } else if (!complaint.empty()) {
    end(Status::kComponentFailed, complaint);
  } else if (objective_.smooth(point.x, nullptr) == kInfinity) {
    end(Status::kComponentFailed, kTurnedInfinite);
  } else {
    end(Status::kSearchFailed,
        "no step lowers the objective, so the loss's gradient or the penalty's proximal mapping "
        "may be wrong (check_loss and check_penalty test them), or the variables differ too much "
        "in scale");
  }
}

bool Monitor::lacks_minimizer(const Iterate& point, DivergenceSchedule::Reason prompt) {
  using Reason = DivergenceSchedule::Reason;
  const bool suspected = prompt == Reason::kSteepFall;
  // A point whose optimality is under this looks stationary, whatever the tolerance.
  constexpr double kStationary = 1e-5;
  const Certifier& certifier = gauge().certifier();
  const bool bounded = measured_.gap ? *measured_.gap < kInfinity
                                     : certifier.available() && !measured_.gap_tried && !suspected;
  // Far points would cost a path as much as its steps. A sum of losses stays positive.
  const bool settled = on_path_ && measured_.within(settings_.tolerance) && point.objective() > 0;
  auto reason = unbounded_reason(objective_, certifier, point, previous_x_,
                                 bounded || settled || prompt == Reason::kSlowing);
  const bool stationary = measured_.optimality <= std::max(settings_.tolerance, kStationary);
  if (!reason && !bounded && stationary && has_run_away(objective_, point)) reason = kFallsForEver;
  objective_.take_complaint();
  if (reason) end(Status::kUnbounded, *reason);
  return reason.has_value();
}

std::optional<Status> Monitor::limit_reached(bool cancelled) const {
  const std::optional<Status> stop = deadline_.passed(cancelled);
  if (stop == Status::kCancelled) return stop;
  if (record_.iteration >= settings_.max_iterations) return Status::kIterationLimit;
  if (objective_.evaluations() >= settings_.max_evaluations) return Status::kEvaluationLimit;
  return stop;
}

void Monitor::advance(Iterate& point, Step step) {
  constexpr double kLowestObjective = -1e300;
  constexpr double kRounding = 64 * kEpsilon;
  Iterate& next = step.point;
  require_shapes(next, point, "method");
  if (!(next.objective() < kInfinity) || !all_finite(next.x) || !all_finite(next.gradient)) {
    throw ComponentFailure(objective_.take_complaint(
        "the method or the search returned NaN, or a point outside the domain"));
  }
  objective_.take_complaint();
  if (next.objective() < kLowestObjective) return end(Status::kUnbounded, kFallsForEver);

  const Iterate& known =
      point.gradient.empty() && last_with_gradient_ ? *last_with_gradient_ : point;
  if (!known.gradient.empty() && !next.gradient.empty()) units_.observe(known, next);
  if (!point.gradient.empty() && next.gradient.empty()) last_with_gradient_ = point;

  const double lowest = best_ ? best_->objective() : point.objective();
  if (next.objective() <= lowest + kRounding * objective_size(next)) {
    best_.reset();
  } else if (!best_) {
    best_ = point;
  }
  previous_x_ = std::move(point.x);
  point = std::move(next);
  report_.skipped_updates += step.skipped_update ? 1 : 0;
  record_ = {.iteration = record_.iteration + 1,
             .step_length = step.length,
             .forcing_term = step.forcing_term,
             .inner_iterations = step.inner_iterations,
             .working_set = step.working_set};
  measured_ = {.error = measured_.error};
}

void Monitor::no_step(Iterate& point) {
  if (const auto limit = deadline_.passed()) return end(*limit);
  restore_gradient(objective_, point);
  judge_stall(point);
}

void Monitor::end(Status status, std::string message) {
  ended_ = true;
  report_.status = status;
  report_.message =
      status == Status::kUnbounded ? "there is no minimizer: " + message : std::move(message);
}

// Measures all there is. Without a gap nothing would show a wrong gradient or mapping, so they are
// probed: on a path only at the first lambda, and where a gap should have been there.
void Monitor::verify(Iterate& point) {
  restore_gradient(objective_, point);
  gauge().complete(point, measured_);
  // A gap that was solved for may itself rest on the mapping.
  const bool checked = measured_.gap && gauge().certifier().available();
  const bool uncertified =
      report_.status == Status::kRoundingLimit || (report_.converged() && !checked);
  if (uncertified && (!on_path_ || gauge().certifier().available())) {
    probe_components(objective_, units_, point, on_path_);
  }
}

Report Monitor::conclude(Iterate& point) {
  if (!report_.converged() && best_) {
    point = std::move(*best_);
    measured_ = {};
  }
  try {
    if (report_.status != Status::kComponentFailed) verify(point);
  } catch (const ComponentFailure& failure) {
    end(Status::kComponentFailed, failure.what());
  }
  if (measured_.gap != kInfinity && report_.status != Status::kUnbounded) {
    report_.duality_gap = measured_.gap;
  }
  report_.objective = point.objective();
  report_.optimality = measured_.optimality;
  report_.convex = objective_.convex();
  report_.iterations = record_.iteration;
  report_.function_evaluations = objective_.evaluations();
  report_.message = closing_message(report_, measured_, settings_.tolerance);
  return std::move(report_);
}

}  // namespace proxnewton
