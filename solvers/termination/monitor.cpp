#include "solvers/termination/monitor.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "solvers/driver/restriction.hpp"
#include "solvers/termination/diagnosis.hpp"

namespace proxnewton {
namespace {

constexpr const char* kTurnedInfinite =
    "the loss is infinite at a point where it was finite before";

double objective_size(const Iterate& point) {
  return std::abs(point.smooth) + std::abs(point.nonsmooth);
}

void restore_gradient(BoundObjective& objective, Iterate& point) {
  if (!point.gradient.empty() || objective.smooth(point.x, &point.gradient) < kInfinity) return;
  point.gradient.reset();
  const std::string complaint = objective.take_complaint();
  throw ComponentFailure(complaint.empty() ? kTurnedInfinite : complaint);
}

}  // namespace

Monitor::Monitor(BoundObjective& objective, Units& units, const Settings& settings,
                 const Deadline& deadline, bool probes_gradient)
    : objective_(objective),
      units_(units),
      settings_(settings),
      deadline_(deadline),
      probes_gradient_(probes_gradient) {
  record_.optimality = kNaN;
}

double Monitor::optimality(const Iterate& point, const Restriction& unsettled) {
  const Subspace& subspace = unsettled.subspace();
  const arma::vec curvatures = units_.curvatures(point, subspace);
  const arma::vec metric = unsettled.as_metric(curvatures);
  const arma::vec x = subspace.values(point.x);
  arma::vec residual =
      unsettled.residual(x, subspace.reduce(point.gradient), metric, objective_.lambda());
  // A step that is lost when it is added to x was not measured to be zero.
  for (Index j = 0; j < unsettled.penalized(); ++j) {
    residual[j] = std::max(std::abs(residual[j]), kEpsilon / 2 * metric[j] * std::abs(x[j]));
  }
  return dual_length(residual, curvatures) / std::sqrt(scale_);
}

// The gap costs up to a pass over the data, so it waits until a cheap estimate of it is small.
void Monitor::measure(const Iterate& point, bool whole) {
  if (!certifier_) certifier_.emplace(objective_);
  scale_ = units_.objective_scale(point);
  const double tolerance = settings_.tolerance;
  const bool spares_prox = certifier_->available() && !whole && record_.iteration % 8 != 0 &&
                           objective_.penalty().as<CostlyProx>() != nullptr;
  if (!std::isnan(record_.optimality) && (gap_tried_ || !certifier_->available())) return;
  const Restriction unsettled = Restriction::unsettled(objective_, point.x, point.gradient, 1);
  if (std::isnan(record_.optimality) && !spares_prox)
    record_.optimality = optimality(point, unsettled);
  double error = record_.optimality;
  if (certifier_->available() && !gap_tried_) {
    const double estimate =
        whole ? 0
              : std::fmax(certifier_->estimate(point, unsettled) / scale_, 0.01 * error * error);
    const bool near = !(estimate > 1.5 * tolerance) || error <= tolerance;
    gap_tried_ = whole || settings_.trace_gaps || (near && !owes_step());
    if (gap_tried_) record_.duality_gap = certifier_->gap(point, unsettled);
    if (record_.duality_gap || !gap_tried_) {
      error = record_.duality_gap ? *record_.duality_gap / scale_ : estimate;
    }
  }
  // The steps that a path owes go by the optimality.
  if (owes_step()) error = std::fmax(error, record_.optimality);
  sufficient_ = std::isfinite(error) ? std::min(tolerance / error, 1.0) : 0;
}

bool Monitor::finished(const Iterate& point) {
  if (report_) return true;
  record_.objective = point.objective();
  const bool measurable = !point.gradient.empty();
  if (measurable) measure(point, std::exchange(expects_solution_, false));
  record_.function_evaluations = objective_.evaluations();
  record_.seconds = deadline_.seconds();
  running_.history.push_back(record_);
  const bool goes_on =
      deadline_.ranks().all(!settings_.callback || settings_.callback(record_, point.x));
  if (measurable && judge(point)) return true;
  if (const auto limit = goes_on ? limit_reached() : Status::kCancelled) end(*limit, "");
  return report_.has_value();
}

// Near the largest lambda the gap is tight, and further down it is loose. A few steps that the gap
// would not ask for make a path about equally accurate throughout.
bool Monitor::owes_step() const {
  const double enough = record_.iteration == 0 ? 1e-3 * settings_.tolerance : settings_.tolerance;
  return insists_ && record_.iteration < std::min<Index>(3, settings_.max_iterations) &&
         record_.optimality > enough + 1e-9;
}

bool Monitor::judge(const Iterate& point) {
  if (owes_step()) return false;
  const double tolerance = settings_.tolerance;
  const bool by_gap = record_.duality_gap && *record_.duality_gap <= tolerance * scale_;
  const bool by_step = !record_.duality_gap && record_.optimality <= tolerance;
  if (by_gap || by_step) {
    if (!lacks_minimizer(point)) end(Status::kConverged, "");
  } else if (stalled(point)) {
    judge_stall(point);
  } else if (plunged(point)) {
    lacks_minimizer(point, true);
  } else if (record_.iteration >= next_diagnosis_) {
    next_diagnosis_ *= 2;
    lacks_minimizer(point);
  }
  return report_.has_value();
}

// Whether the fit is perfect, but for rounding errors in the predictions or their curvatures.
bool Monitor::vanished(const Iterate& point) const {
  const double size = objective_size(point);
  return size <= scale_ && size <= 1e-17 * std::abs(running_.history.front().objective);
}

// Near the optimum the objective stands still while the gradient shrinks, so either is progress.
// A slow method gets more patience than a fast one.
bool Monitor::stalled(const Iterate& point) {
  if (vanished(point) && record_.working_set > 0 && record_.iteration > 6 &&
      point.objective() > running_.history.at(record_.iteration - 6).objective / 2)
    return true;
  if (point.objective() < lowest_objective_ - 16 * kEpsilon * objective_size(point)) {
    lowest_objective_ = point.objective();
    last_progress_ = record_.iteration;
  }
  // Among rounding errors, a slightly lower one comes by chance.
  if (record_.optimality < (record_.optimality > 1e-14 ? 0.9 : 0.25) * lowest_optimality_) {
    lowest_optimality_ = record_.optimality;
    last_progress_ = record_.iteration;
  }
  // Methods with no subproblem need not be monotone: they may spend many steps above their best.
  const bool first_order = record_.working_set == 0;
  if (first_order && point.objective() > lowest_objective_ + 1e-7 * objective_size(point))
    return false;
  return record_.iteration >
         last_progress_ + std::max<Index>(first_order ? 40 : 6, last_progress_ / 2);
}

void Monitor::judge_stall(const Iterate& point) {
  const std::string complaint = objective_.take_complaint();
  measure(point, true);
  if (lacks_minimizer(point)) return;
  // About the decrease that the gradient promises.
  const double promised = record_.optimality * record_.optimality * scale_;
  // A warm start at a perfect fit shows only in an objective far below its scale.
  const bool rounding = promised <= 1e-10 * std::max(objective_size(point), scale_) ||
                        vanished(point) || objective_size(point) <= 1e-2 * scale_;
  const bool by_gap = record_.duality_gap && *record_.duality_gap <= settings_.tolerance * scale_;
  // A wide gap is the work of rounding only if the gradient is too. Otherwise the point may lie in
  // a valley too flat for double precision.
  const double gap = record_.duality_gap.value_or(0);
  const bool contradicted = std::isfinite(gap) && record_.optimality > 1e-11 &&
                            gap > 1e-3 * scale_ + 1e-12 * objective_size(point);
  if (by_gap || (record_.optimality <= settings_.tolerance && rounding && !contradicted)) {
    if (!by_gap) record_.duality_gap.reset();
    end(Status::kConverged, "");
  } else if (rounding) {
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

// Whether the objective has fallen by far more than its size, since the start or the last time.
bool Monitor::plunged(const Iterate& point) {
  if (record_.iteration == 0) ledge_ = point.objective();
  if (!(point.objective() < ledge_ - 4 * (std::abs(ledge_) + scale_))) return false;
  ledge_ = point.objective();
  return true;
}

bool Monitor::lacks_minimizer(const Iterate& point, bool suspected) {
  const bool bounded = record_.duality_gap ? *record_.duality_gap < kInfinity
                                           : certifier_->available() && !gap_tried_ && !suspected;
  auto reason = unbounded_reason(objective_, *certifier_, point, previous_x_, bounded);
  const bool flat = record_.optimality <= std::max(settings_.tolerance, 1e-5);
  if (!reason && !bounded && flat && has_run_away(objective_, point))
    reason = "the objective is unbounded below";
  objective_.take_complaint();
  if (reason) end(Status::kUnbounded, "there is no minimizer: " + *reason);
  return reason.has_value();
}

std::optional<Status> Monitor::limit_reached() const {
  if (record_.iteration >= settings_.max_iterations) return Status::kIterationLimit;
  if (objective_.evaluations() >= settings_.max_evaluations) return Status::kEvaluationLimit;
  return deadline_.passed();
}

void Monitor::advance(Iterate& point, Step step) {
  Iterate& next = step.point;
  require_shapes(next, point, "method");
  if (!(next.objective() < kInfinity) || !all_finite(next.x) || !all_finite(next.gradient)) {
    const std::string complaint = objective_.take_complaint();
    throw ComponentFailure(
        !complaint.empty()
            ? complaint
            : "the method or the search returned NaN, or a point outside the domain");
  }
  if (next.objective() < -1e300) {
    return end(Status::kUnbounded, "there is no minimizer: the objective is unbounded below");
  }
  objective_.take_complaint();
  const Iterate* known = point.gradient.empty() && last_measured_ ? &*last_measured_ : &point;
  if (!known->gradient.empty() && !next.gradient.empty()) units_.observe(*known, next);
  if (!point.gradient.empty() && next.gradient.empty()) last_measured_ = point;

  const double lowest = best_ ? best_->objective() : point.objective();
  if (next.objective() <= lowest + 64 * kEpsilon * objective_size(next)) {
    best_.reset();
  } else if (!best_) {
    best_ = point;
  }
  previous_x_ = std::move(point.x);
  point = std::move(next);
  running_.skipped_updates += step.skipped_update ? 1 : 0;
  record_ = {.iteration = record_.iteration + 1,
             .optimality = kNaN,
             .step_length = step.length,
             .forcing_term = step.forcing_term,
             .inner_iterations = step.inner_iterations,
             .working_set = step.working_set};
  gap_tried_ = false;
}

void Monitor::no_step(Iterate& point) {
  if (const auto limit = deadline_.passed()) return end(*limit, "");
  restore_gradient(objective_, point);
  judge_stall(point);
}

void Monitor::fail(const std::string& cause) { end(Status::kComponentFailed, cause); }

void Monitor::end(Status status, std::string message) {
  report_ = std::move(running_);
  report_->status = status;
  report_->message = std::move(message);
}

void Monitor::restore_best(Iterate& point) {
  if (!best_) return;
  point = std::move(*best_);
  best_.reset();
  record_.optimality = kNaN;
  record_.duality_gap.reset();
  gap_tried_ = false;
}

std::string Monitor::measurement() const {
  const bool met = report_->converged();
  const std::string relation = met ? " is within " : " is above ";
  if (record_.duality_gap && (met || *record_.duality_gap > settings_.tolerance * scale_)) {
    return "the duality gap " + text(*record_.duality_gap, 3) + relation +
           text(settings_.tolerance * scale_, 3);
  }
  if (!met && !(record_.optimality > settings_.tolerance)) return {};
  return "the optimality " + text(record_.optimality, 3) + relation + text(settings_.tolerance, 3);
}

Report Monitor::conclude(Iterate& point) {
  Report& report = *report_;
  try {
    if (!report.converged()) restore_best(point);
    if (report.status != Status::kComponentFailed) {
      restore_gradient(objective_, point);
      measure(point, true);
    }
    const bool uncertified =
        report.status == Status::kRoundingLimit || (report.converged() && !record_.duality_gap);
    // Further down a path, only a gap that should have been there is a reason to look again.
    if (uncertified && (probes_gradient_ || certifier_->available())) {
      probe_components(objective_, units_, point, !probes_gradient_);
    }
  } catch (const ComponentFailure& failure) {
    report.status = Status::kComponentFailed;
    report.message = failure.what();
  }
  if (record_.duality_gap == kInfinity || report.status == Status::kUnbounded) {
    record_.duality_gap.reset();
  }
  report.convex = objective_.convex();
  if (report.message.empty()) {
    report.message = to_string(report.status);
    std::replace(report.message.begin(), report.message.end(), '-', ' ');
    if (report.converged() && !report.convex)
      report.message = "reached a stationary point of a problem that is not convex";
  }
  const bool explained =
      report.status == Status::kComponentFailed || report.status == Status::kUnbounded;
  if (const std::string figures = explained ? "" : measurement(); !figures.empty()) {
    report.message += ": " + figures;
  }
  report.objective = point.objective();
  report.duality_gap = record_.duality_gap;
  report.optimality = record_.optimality;
  report.iterations = record_.iteration;
  report.function_evaluations = objective_.evaluations();
  return std::move(report);
}

}  // namespace proxnewton
