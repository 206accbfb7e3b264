#include "solvers/path/lambdas.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"
#include "solvers/path/proximal_probe.hpp"

namespace proxnewton {
namespace {

// The accuracy of the null model: the fit of what an infinite lambda leaves free.
constexpr double kNullAccuracy = 1e-11;

// The duality gap is of second order in the free coefficients, so the optimality decides instead.
Settings null_model_settings(const Settings& given, Index iterations) {
  Settings settings{.tolerance = 0,
                    .max_iterations = iterations,
                    .working_sets = given.working_sets,
                    .starting_point = false,
                    .blocks = false};
  settings.callback = [](const IterationRecord& record, const arma::mat& /*x*/) {
    return !(record.optimality <= kNullAccuracy);
  };
  return settings;
}

// Finds the ends of a default path, and the point that it starts from.
class LambdaRange {
 public:
  LambdaRange(SmoothFunction& loss, const ProxOperator& penalty, const Settings& settings,
              const Deadline& deadline)
      : loss_(loss),
        deadline_(deadline),
        evaluating_(null_model_settings(settings, 0)),
        fitting_(null_model_settings(settings, kIterations)),
        evaluator_(loss, penalty, evaluating_, deadline),
        fitter_(loss, penalty, fitting_, deadline),
        convex_part_(evaluator_.objective().penalty()),
        formula_(convex_part_.as<LargestLambda>()) {
    go_to_initial_point();
  }

  // See ProximalProbe. It is measured at the null model, so call it after largest(). Where a huge
  // lambda takes the null model to the edge of the domain, the initial point is nearer to the path.
  double equal_curvature_lambda() {
    if (convex_part_.as<Thresholding>() != nullptr) return kInfinity;
    if (loss_.shape().symmetric) go_to_initial_point();
    return probe().equal_curvature_lambda();
  }

  // Fits the null model under a lambda that is raised until it is well above the one that holds it.
  double largest() {
    if (formula_ == nullptr && !probe().has_limit()) return without_null_model();
    double holding = holding_lambda();
    double lambda = holding > 0 ? holding : arma::abs(point_.gradient).max();
    for (int round = 0; lambda < kHugeLambda; ++round) {
      lambda = lambda > 0 ? kOvershoot * lambda : 1;
      require_solution(fitter_.run(lambda, point_));
      holding = holding_lambda();
      if (holding < lambda / 2) break;
      if (round == 0 && !probe().has_limit()) return without_null_model();
      lambda = holding;
    }
    return holding * (1 + 100 * kNullAccuracy);
  }

  arma::mat take_point() { return std::move(point_.x); }

 private:
  static constexpr Index kIterations = 200;
  static constexpr double kOvershoot = 1e3;
  static constexpr double kHugeLambda = 1e200;

  ProximalProbe probe() { return {loss_, convex_part_, point_.x, point_.gradient}; }

  void require_solution(const Report& report) const {
    if (report.status == Status::kUnbounded || report.status == Status::kComponentFailed ||
        deadline_.passed()) {
      throw NullFitFailure(report);
    }
  }

  void go_to_initial_point() {
    point_ = {};
    require_solution(evaluator_.run(1, point_));
  }

  // The lambda that holds the point where it is. Coordinates that even a huge lambda leaves
  // nonzero at a cost, such as the diagonal of a precision matrix, do not count.
  double holding_lambda() {
    if (formula_ == nullptr) return probe().holding_lambda();
    const Shape shape = loss_.shape();
    arma::mat gradient = point_.gradient.head_rows(shape.penalized_rows());
    if (convex_part_.as<Separable>() != nullptr && point_.nonsmooth != 0) {
      for_each_nonzero(penalized_part(point_.x, shape), [&](Index j) { gradient[j] = 0; });
    }
    return formula_->largest_lambda(gradient);
  }

  // The solution never stops changing as lambda grows. A penalty that is not bounded below may also
  // outweigh the loss, and then lambda is halved until there is a minimizer.
  double without_null_model() {
    constexpr int kMostHalvings = 6;
    go_to_initial_point();
    const double matching = probe().matching_lambda();
    for (int k = 0; k <= kMostHalvings; ++k) {
      Iterate trial = point_;
      const double lambda = std::ldexp(matching, -k);
      if (fitter_.run(lambda, trial).status != Status::kUnbounded) return lambda;
    }
    return matching;
  }

  SmoothFunction& loss_;
  const Deadline& deadline_;
  Settings evaluating_;
  Settings fitting_;
  Driver evaluator_;
  Driver fitter_;
  const ProxOperator& convex_part_;
  const LargestLambda* formula_;
  Iterate point_;
};

}  // namespace

std::optional<double> automatic_power(double ratio) {
  constexpr int kMostDecades = 9;
  double power = 1;
  for (int decades = 1; decades <= kMostDecades; ++decades) {
    power *= 10;
    if (ratio == automatic_ratio(decades)) return 1 / power;
  }
  return std::nullopt;
}

arma::vec geometric_lambdas(double largest, double ratio, Index count) {
  arma::vec lambdas(count);
  for (Index k = 0; k < count; ++k) {
    const double along = k == 0 ? 0 : static_cast<double>(k) / static_cast<double>(count - 1);
    lambdas[k] = largest * std::pow(ratio, along);
  }
  return lambdas;
}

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
  try {
    LambdaRange range(loss, penalty, settings, deadline);
    const std::optional<double> automatic = automatic_power(path.min_ratio);
    double largest = range.largest();
    const double equal_curvature = automatic ? range.equal_curvature_lambda() : kInfinity;
    // No lambda changes the solution, so any will do.
    if (!(largest > 0)) largest = 1;
    if (start.empty() && loss.as<StartingPoint>() == nullptr) start = range.take_point();
    const double ratio =
        automatic.value_or(path.min_ratio) * std::min(equal_curvature / largest, 1.0);
    return geometric_lambdas(largest, ratio, path.count);
  } catch (const ComponentFailure& failure) {
    throw NullFitFailure({.status = Status::kComponentFailed, .message = failure.what()});
  }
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
