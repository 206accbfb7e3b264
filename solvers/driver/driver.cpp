#include "solvers/driver/driver.hpp"

#include "core/separable/concave_terms.hpp"
#include "solvers/driver/blocks.hpp"
#include "solvers/termination/monitor.hpp"

namespace proxnewton {
namespace {

// With so short a step, the proximal mapping is the projection onto the domain.
constexpr double kProjectingStep = 1e-100;

// The start that the loss offers under this penalty, or an empty matrix.
arma::mat own_start(BoundObjective& objective, const arma::mat& warm, double tolerance) {
  const auto interrupted = [&] { return objective.interrupted(); };
  auto* sparse = objective.loss().as<StartingPoint>();
  const auto* l1 = objective.penalty().as<Thresholding>();
  auto* reweighting = objective.loss().as<ConcaveStart>();
  const ConcaveTerms* terms = objective.concave_terms();
  if (reweighting != nullptr && terms != nullptr && l1 != nullptr) {
    const double lambda = objective.lambda();
    return reweighting->concave_start(
        warm, {l1->thresholds(lambda), *terms, lambda, tolerance, interrupted});
  }
  if (sparse != nullptr && l1 != nullptr) {
    return sparse->starting_point(warm, l1->thresholds(objective.lambda()), tolerance, interrupted);
  }
  auto* low_rank = objective.loss().as<LowRankStart>();
  if (low_rank == nullptr || objective.penalty().as<TraceNorm>() == nullptr) return {};
  return low_rank->low_rank_start(warm, objective.lambda(), tolerance, interrupted);
}

}  // namespace

Driver::Driver(SmoothFunction& loss, const ProxOperator& penalty, const Settings& settings,
               const Deadline& deadline)
    : settings_(settings),
      deadline_(deadline),
      objective_(loss, penalty, deadline),
      units_(objective_),
      factory_(settings, objective_) {}

Report Driver::run(double lambda, Iterate& point) {
  const double began = deadline_.seconds();
  objective_.begin(lambda);
  factory_.restore_chosen_hessian();
  Monitor monitor(objective_, units_, factory_, settings_, deadline_, on_path_);
  bool shortcut_start = false;
  try {
    if (std::optional<Report> report = run_blocks(point)) {
      report->seconds = deadline_.seconds() - began;
      return std::move(*report);
    }
    shortcut_start = take_starting_point(point);
    if (shortcut_start) {
      monitor.waive_path_steps();
    } else {
      enter_domain(point);
    }
    blaming("method", [&] { factory_.method().restart(); });

    // Algorithm 1. Its steps are in ProximalNewton::step.
    while (!monitor.finished(point)) {
      std::optional<Step> step =
          blaming("method", [&] { return factory_.method().step(point, monitor.sufficient()); });
      if (step) {
        monitor.advance(point, std::move(*step));
        factory_.count_step();
      } else {
        monitor.no_step(point);
      }
    }
  } catch (const ComponentFailure& failure) {
    monitor.end(Status::kComponentFailed, failure.what());
  }

  Report report = monitor.conclude(point);
  report.components = factory_.names();
  if (factory_.used_working_sets()) report.shortcuts.emplace_back("working-sets");
  if (shortcut_start) report.shortcuts.emplace_back("starting-point");
  report.seconds = deadline_.seconds() - began;
  return report;
}

void Driver::renumber(const CarryPoint& carry) {
  auto* method = factory_.method().as<Renumbering>();
  if (method == nullptr) throw MissingCapability("method", Renumbering::kName);
  objective_.follow_shape();
  method->renumber(carry);
}

std::optional<Report> Driver::run_blocks(Iterate& point) {
  auto* splitter = objective_.loss().as<BlockSplit>();
  if (!settings_.blocks || splitter == nullptr) return std::nullopt;
  const auto* thresholding = objective_.penalty().as<Thresholding>();
  if (thresholding == nullptr || !objective_.convex() ||
      objective_.penalty().as<Separable>() == nullptr) {
    return std::nullopt;
  }
  std::vector<BlockSplit::Part> parts = blaming(
      "loss", [&] { return splitter->split(thresholding->thresholds(objective_.lambda())); });
  if (parts.empty()) return std::nullopt;
  point.gradient.reset();
  return solve_blocks(std::move(parts), objective_, settings_, deadline_, point.x);
}

bool Driver::take_starting_point(Iterate& point) {
  if (!settings_.starting_point) return false;
  Iterate start{
      blaming("loss", [&] { return own_start(objective_, point.x, settings_.tolerance); })};
  if (start.x.empty() || !complete(start)) return false;
  point = std::move(start);
  return true;
}

// Projects the point if need be, and evaluates what is not known. False outside the domain.
bool Driver::complete(Iterate& point) {
  const Shape& shape = objective_.shape();
  if (point.x.n_rows != shape.rows || point.x.n_cols != shape.columns) {
    point.x.zeros(shape.rows, shape.columns);
    throw ComponentFailure("the loss's starting point does not have the loss's shape");
  }
  point.nonsmooth = objective_.nonsmooth(point.x);
  if (point.nonsmooth == kInfinity) {
    objective_.prox(point.x, kProjectingStep);
    point.nonsmooth = objective_.nonsmooth(point.x);
    point.gradient.reset();
    if (point.nonsmooth == kInfinity) {
      throw ComponentFailure("the penalty is infinite at its own proximal point");
    }
  }
  if (point.gradient.empty() || objective_.has_concave_part()) {
    point.smooth = objective_.smooth(point.x, &point.gradient);
  }
  return point.smooth < kInfinity;
}

// On exp(x), a Newton step lowers x by only 1. So a warm start whose objective lies above the cold
// start's by more than 1000 times the scale would take longer, and is dropped.
bool Driver::is_worse_than_cold(const Iterate& start) {
  constexpr double kExcess = 1e3;
  if (!settings_.starting_point || !objective_.convex() ||
      objective_.loss().as<Scales>() == nullptr)
    return false;
  Iterate cold{blaming("loss", [&] { return objective_.loss().initial_point(); })};
  if (arma::size(cold.x) != arma::size(start.x)) return false;
  cold.nonsmooth = objective_.nonsmooth(cold.x);
  if (cold.nonsmooth == kInfinity) {
    objective_.prox(cold.x, kProjectingStep);
    cold.nonsmooth = objective_.nonsmooth(cold.x);
  }
  cold.smooth = objective_.smooth(cold.x, nullptr);
  return cold.objective() < start.objective() &&
         start.objective() - cold.objective() > kExcess * units_.objective_scale(cold);
}

void Driver::enter_domain(Iterate& point) {
  if (!point.x.empty() && complete(point) && (on_path_ || !is_worse_than_cold(point))) return;
  point = {arma::mat(objective_.shape().rows, objective_.shape().columns, arma::fill::zeros)};
  const arma::mat initial = blaming("loss", [&] { return objective_.loss().initial_point(); });
  point.x = initial;
  if (complete(point)) return;
  // A projection can land on the edge of the loss's domain, where that of a smaller point does not.
  for (int k = 1; k <= 20 && objective_.nonsmooth(initial) == kInfinity; ++k) {
    point = {arma::mat(initial * std::pow(0.1, k))};
    if (complete(point)) return;
  }
  throw ComponentFailure(objective_.take_complaint("the loss is infinite") +
                         " at the starting point: give a start where loss and penalty are finite");
}

}  // namespace proxnewton
