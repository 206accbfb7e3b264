#include <boost/math/distributions/students_t.hpp>
#include <proxnewton/inference.hpp>
#include <proxnewton/quasi_newton.hpp>
#include <proxnewton/solve.hpp>

#include "core/data/prediction.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/inference/estimator.hpp"
#include "solvers/inference/inverse.hpp"

namespace proxnewton {
namespace {

std::shared_ptr<SmoothFunction> loss_to_infer(const Choice& choice, const Data& data) {
  if (!predicts_targets(registry().describe(Role::kLoss, choice.name).input)) {
    throw InputError("standard errors need a model of samples with targets, which the loss '" +
                     choice.name + "' does not fit");
  }
  if (data.communicator != nullptr) {
    throw InputError("standard errors need all rows in one process, not split over ranks");
  }
  auto loss = make_loss(choice, data);
  if (loss->shape().penalized_rows() != data.samples.columns()) {
    throw InputError("standard errors need a coefficient per feature, which the loss '" +
                     choice.name + "' does not have");
  }
  return loss;
}

// Any penalty or constraint shows at a far, irregular point or at its opposite.
bool vanishes_everywhere(const ProxOperator& penalty, double lambda, Shape shape) {
  constexpr double kFar = 1e30;
  arma::mat far(shape.penalized_rows(), shape.columns);
  for (Index k = 0; k < far.n_elem; ++k) far[k] = kFar * std::sin(static_cast<double>(k + 1));
  return penalty.value(far, lambda) == 0 && penalty.value(-far, lambda) == 0;
}

// False unless the penalty is a weighted l1 norm whose only bounds hold coefficients at zero.
bool read_l1_levels(const ProxOperator& penalty, double lambda, arma::mat& levels) {
  if (const auto* l1 = penalty.as<Thresholding>()) {
    const Thresholds thresholds = l1->thresholds(lambda);
    for (Index k = 0; k < levels.n_elem; ++k) levels[k] = thresholds[k];
    return true;
  }
  const auto* separable = penalty.as<Separable>();
  if (separable == nullptr || !separable->elementwise()) return false;
  const Blocks blocks = separable->blocks();
  const std::unique_ptr<ProxOperator> terms = separable->restricted(blocks, {});
  const auto* form = terms->as<BoundedL1Form>();
  if (form == nullptr || penalty.as<ConcaveSplit>() != nullptr) return false;
  const BoundedL1 l1 = form->bounded_l1(lambda);
  for (Index k = 0; k < blocks.coordinates.n_elem; ++k) {
    const bool free =
        l1.lower == nullptr || (l1.lower[k] == -kInfinity && l1.upper[k] == kInfinity);
    if (!free && (l1.lower[k] != 0 || l1.upper[k] != 0)) return false;
    levels[blocks.coordinates[k]] = free ? l1.thresholds[k] : kInfinity;
  }
  return true;
}

// As FittedProblem::thresholds.
arma::mat thresholds_to_infer(const SmoothFunction& loss, ProxOperator& penalty, double lambda) {
  const Shape shape = loss.shape();
  const auto* parameterized = loss.as<Parameterized>();
  penalty.prepare({shape.penalized_rows(), shape.columns, false,
                   parameterized == nullptr ? arma::vec() : parameterized->row_scales()});
  arma::mat levels(shape.penalized_rows(), shape.columns, arma::fill::zeros);
  if (!vanishes_everywhere(penalty, lambda, shape) && !read_l1_levels(penalty, lambda, levels)) {
    throw InputError(
        "standard errors exist for an unpenalized fit, and for an l1 fit without bounds. Any other "
        "penalty or constraint shrinks or selects, which the usual errors would ignore");
  }
  levels.resize(shape.rows, shape.columns);
  return levels;
}

void require_confidence(const InferenceSettings& settings) {
  if (settings.confidence > 0 && settings.confidence < 1) return;
  throw InputError("the confidence must be between 0 and 1, such as 0.95, but is " +
                   text(settings.confidence));
}

// Where only the classes' differences count, the first class becomes their reference.
void set_solution(FittedProblem& problem, SmoothFunction& loss, arma::mat solution) {
  if (solution.n_cols > 1 && loss.as<RelativeIntercepts>() != nullptr) {
    solution.each_col() -= arma::vec(solution.col(0));
  }
  const auto* parameterized = loss.as<Parameterized>();
  problem.value = loss.evaluate(
      parameterized == nullptr ? solution : parameterized->from_user(solution), nullptr);
  problem.solution = std::move(solution);
}

// At lambda 1.
Choice penalty_with(arma::mat levels) {
  if (levels.is_zero()) return "none";
  if (levels.is_finite()) return {"l1", {{"factors", levels}}};
  arma::mat upper(arma::size(levels), arma::fill::value(kInfinity));
  for (Index k = 0; k < levels.n_elem; ++k) {
    if (levels[k] == kInfinity) levels[k] = upper[k] = 0;
  }
  return {"l1", {{"factors", levels}, {"lower", arma::mat(-upper)}, {"upper", upper}}};
}

// Solves the problem with its present thresholds. Returns the reason where that fails.
std::optional<std::string> solve_again(FittedProblem& problem, SmoothFunction& loss,
                                       double tolerance) {
  const auto penalty =
      make_penalty(penalty_with(problem.thresholds.head_rows(loss.shape().penalized_rows())));
  Result result = solve(loss, *penalty, 1, {.tolerance = tolerance, .start = problem.solution});
  if (!result.converged() && result.status != Status::kRoundingLimit) return result.message;
  set_solution(problem, loss, std::move(result.solution));
  return std::nullopt;
}

// Lifts the penalty from each feature with an estimate beyond chance. False where there is no new
// one, or where so many would be free that their own fit would be poor.
bool free_clear_features(FittedProblem& problem, const Estimates& estimates) {
  constexpr Index kSamplesPerFreeFeature = 4;
  const double level = chance_level(problem.thresholds.n_elem);
  Index freed = 0;
  Index free = 0;
  for (Index row = 0; row < problem.thresholds.n_rows; ++row) {
    bool clear = false;
    for (Index k = 0; k < problem.thresholds.n_cols; ++k) {
      clear =
          clear || std::abs(estimates.values(row, k)) > level * estimates.standard_errors(row, k);
    }
    for (Index k = 0; clear && k < problem.thresholds.n_cols; ++k) {
      double& threshold = problem.thresholds(row, k);
      if (threshold == 0 || threshold == kInfinity) continue;
      threshold = 0;
      ++freed;
    }
    if (problem.thresholds(row, 0) == 0) ++free;
  }
  return freed > 0 && kSamplesPerFreeFeature * free <= problem.data.samples.rows();
}

// One Newton step removes the lasso's bias only to first order, and large coefficients shrink the
// most. So those that stand out are fitted again without their penalty, and the step starts there.
Inference debiased_estimates(FittedProblem& problem, SmoothFunction& loss, bool robust) {
  constexpr int kMostRefits = 4;
  constexpr double kTolerance = 1e-7;
  Inference found = one_step_estimates(problem, robust);
  for (int refit = 0; refit < kMostRefits && free_clear_features(problem, found.coefficients);
       ++refit) {
    if (solve_again(problem, loss, kTolerance)) {
      found.notes.emplace_back(
          "the clearest features have no unpenalized fit, as where they "
          "separate the classes, so the estimates may still be too small");
      break;
    }
    found = one_step_estimates(problem, robust);
  }
  return found;
}

Inference unpenalized_estimates(FittedProblem& problem, SmoothFunction& loss, bool robust) {
  // A gap is about the square of the coefficients' error.
  constexpr double kTolerance = 1e-13;
  if (const auto reason = solve_again(problem, loss, kTolerance)) {
    throw InputError("there are no standard errors without a minimum: " + *reason);
  }
  return one_step_estimates(problem, robust);
}

void add_intervals(Estimates& estimates, double confidence, double degrees_of_freedom) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const boost::math::students_t_distribution<double, Policy> t(degrees_of_freedom);
  const double width = quantile(complement(t, (1 - confidence) / 2));
  estimates.lower = estimates.values - width * estimates.standard_errors;
  estimates.upper = estimates.values + width * estimates.standard_errors;
  estimates.p_values = arma::abs(estimates.values) / estimates.standard_errors;
  for (double& entry : estimates.p_values) {
    if (!std::isnan(entry)) entry = entry < kInfinity ? 2 * cdf(complement(t, entry)) : 0;
  }
}

}  // namespace

void check_inference(const Choice& loss, const Data& data, ProxOperator& penalty, double lambda,
                     const InferenceSettings& settings) {
  require_confidence(settings);
  const ThreadScope threads(settings.threads);
  thresholds_to_infer(*loss_to_infer(loss, data), penalty, lambda);
}

Inference infer(const Choice& loss, const Data& data, ProxOperator& penalty, double lambda,
                const arma::mat& solution, const InferenceSettings& settings) {
  require_confidence(settings);
  if (!(lambda >= 0 && lambda < kInfinity)) {
    throw InputError("lambda must be finite and at least 0, not " + text(lambda));
  }
  const ThreadScope threads(settings.threads);
  const auto made = loss_to_infer(loss, data);
  FittedProblem problem{loss, data};
  problem.thresholds = thresholds_to_infer(*made, penalty, lambda);
  if (arma::size(solution) != arma::size(problem.thresholds) || !solution.is_finite()) {
    throw InputError("the solution must be finite and " +
                     shape_text(problem.thresholds.n_rows, problem.thresholds.n_cols) +
                     ", but is " + shape_text(solution.n_rows, solution.n_cols));
  }
  problem.debiased = std::any_of(problem.thresholds.begin(), problem.thresholds.end(),
                                 [](double level) { return level > 0 && level < kInfinity; });
  set_solution(problem, *made, solution);
  Inference found = problem.debiased ? debiased_estimates(problem, *made, settings.robust)
                                     : unpenalized_estimates(problem, *made, settings.robust);
  found.confidence = settings.confidence;
  add_intervals(found.coefficients, found.confidence, found.degrees_of_freedom);
  add_intervals(found.parameters, found.confidence, found.degrees_of_freedom);
  return found;
}

}  // namespace proxnewton
