#include "solvers/path/lambdas.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"

namespace proxnewton {
namespace {

// The lambda that holds the point where it is. Blocks that even a huge lambda leaves nonzero, such
// as the diagonal of a precision matrix, do not count.
double holding_lambda(BoundObjective& objective, const Iterate& point) {
  const Shape& shape = objective.shape();
  arma::mat gradient = point.gradient.head_rows(shape.penalized_rows());
  if (objective.penalty().as<Separable>() != nullptr) {
    for_each_nonzero(penalized_part(point.x, shape), [&](Index j) { gradient[j] = 0; });
  }
  const auto* capability = objective.penalty().as<LargestLambda>();
  if (capability != nullptr) return capability->largest_lambda(gradient);
  return 1e3 * arma::abs(point.gradient.head_rows(shape.penalized_rows())).max();
}

// Fits what the penalty leaves free, under a lambda that is raised until it is large enough.
double fitted_largest_lambda(SmoothFunction& loss, const ProxOperator& penalty,
                             const Settings& settings, const Deadline& deadline, Iterate& point) {
  // The gap is of second order in the free coefficients, so the gradient has to decide.
  constexpr double kAccuracy = 1e-11;
  Settings exact{.tolerance = 0, .max_iterations = 200, .starting_point = false, .blocks = false};
  exact.callback = [](const IterationRecord& record, const arma::mat& /*x*/) {
    return !(record.optimality <= kAccuracy);
  };
  Settings once = exact;
  once.max_iterations = 0;
  once.working_sets = exact.working_sets = settings.working_sets;
  const auto run = [&](Driver& driver, double lambda) {
    const Report report = driver.run(lambda, point);
    const bool failed = report.status == Status::kUnbounded ||
                        report.status == Status::kComponentFailed || deadline.passed();
    if (failed) throw NullFitFailure(report);
    return holding_lambda(driver.objective(), point);
  };
  Driver first_look(loss, penalty, once, deadline);
  double largest = run(first_look, 1);
  if (penalty.as<ConcaveSplit>() == nullptr &&
      first_look.objective().penalty().as<LargestLambda>() == nullptr) {
    return largest;
  }
  Driver driver(loss, penalty, exact, deadline);
  for (double lambda = 0; largest >= lambda && lambda < 1e200;) {
    lambda = largest > 0 ? 1e3 * largest : 1;
    largest = run(driver, lambda);
  }
  return largest * (1 + 100 * kAccuracy);
}

}  // namespace

arma::vec falling_lambdas(SmoothFunction& loss, const ProxOperator& penalty,
                          const PathSettings& path, const Settings& settings,
                          const Deadline& deadline, arma::mat& start) {
  if (!penalty.needs_lambda()) {
    throw InputError("this penalty is a constraint, which has no lambda and so no path: solve it");
  }
  if (!path.lambdas.empty()) {
    std::vector<double> lambdas(path.lambdas.begin(), path.lambdas.end());
    std::for_each(lambdas.begin(), lambdas.end(), require_lambda);
    std::sort(lambdas.rbegin(), lambdas.rend());
    return {lambdas};
  }
  constexpr Index kMostLambdas = 1000000;
  if (path.count == 0 || path.count > kMostLambdas) {
    throw InputError("the count of lambdas must be from 1 to 1000000, not " +
                     std::to_string(path.count));
  }
  if (!(path.min_ratio > 0 && path.min_ratio < 1)) {
    throw InputError("the smallest lambda's ratio to the largest must be in (0, 1), not " +
                     text(path.min_ratio));
  }
  Iterate point;
  const double largest = fitted_largest_lambda(loss, penalty, settings, deadline, point);
  if (start.empty() && loss.as<StartingPoint>() == nullptr) start = std::move(point.x);
  arma::vec lambdas(path.count);
  for (Index k = 0; k < path.count; ++k) {
    const double along = k == 0 ? 0 : static_cast<double>(k) / static_cast<double>(path.count - 1);
    // Where no lambda changes anything, any will do.
    lambdas[k] = (largest > 0 ? largest : 1) * std::pow(path.min_ratio, along);
  }
  return lambdas;
}

arma::vec path_lambdas(SmoothFunction& loss, ProxOperator& penalty, const PathSettings& path,
                       const Settings& settings) {
  arma::mat start = prepare_problem(loss, penalty, settings);
  const Deadline deadline(settings, loss);
  const ThreadScope threads(deadline.threads(settings));
  return falling_lambdas(loss, penalty, path, settings, deadline, start);
}

double largest_lambda(SmoothFunction& loss, ProxOperator& penalty, const Settings& settings) {
  return path_lambdas(loss, penalty, {.count = 1}, settings)[0];
}

}  // namespace proxnewton
