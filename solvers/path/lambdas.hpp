#pragma once

#include <proxnewton/path.hpp>

#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {

// The null model, from which the largest lambda is derived, could not be fitted.
class NullFitFailure : public Error {
 public:
  explicit NullFitFailure(const Report& report)
      : Error("in the fit without penalized coefficients, " + report.message),
        status(report.status) {}
  Status status;
};

// The power of ten that an automatic_ratio() stands for. Nothing for any other ratio.
std::optional<double> automatic_power(double ratio);

// `count` lambdas that fall geometrically from `largest` to `ratio` times that.
arma::vec geometric_lambdas(double largest, double ratio, Index count);

// The lambdas of a path for a prepared penalty, from the largest down. Where they had to be
// derived and `start` is empty, it may receive the solution at the first.
arma::vec falling_lambdas(SmoothFunction& loss, const ProxOperator& penalty,
                          const PathSettings& path, const Settings& settings,
                          const Deadline& deadline, arma::mat& start);

}  // namespace proxnewton
