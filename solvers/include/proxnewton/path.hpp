/// \file
/// Solving a sequence of lambdas.
#pragma once

#include <proxnewton/solve.hpp>

namespace proxnewton {

/// The solution at one lambda, stored by its nonzero entries.
struct PROXNEWTON_API Fit : Report {
  double lambda = 0;
  Shape shape;
  /// Rising indices into the solution, counted down the columns, and the entries there.
  arma::uvec coordinates;
  arma::vec values;

  /// In the form of Result::solution.
  arma::mat solution() const;
};

/// A PathSettings::min_ratio of 10^-decades, for 1 to 9 decades, that the library may lower. It
/// does so where a penalty with a quadratic part would still dominate the loss at the last lambda,
/// and where cross-validation's best score lies there. The value is off the power of ten in its
/// 14th digit, which tells it from a ratio that must be kept as given.
constexpr double automatic_ratio(int decades) {
  double power = 1;
  for (int k = 0; k < decades; ++k) power *= 10;
  return (1 + 0x1p-45) / power;
}

struct PathSettings {
  /// Solved and returned from the largest to the smallest. Where empty, `count` lambdas fall
  /// geometrically from largest_lambda() to `min_ratio` times that.
  arma::vec lambdas;
  Index count = 100;
  double min_ratio = automatic_ratio(2);
  /// Gets each finished fit, with the count of lambdas. Return false to cancel.
  std::function<bool(const Fit& fit, Index count)> callback;
};

struct Path {
  /// kConverged, or the status of the first fit that is not, or what ended the path early.
  Status status = Status::kConverged;
  std::string message;
  /// One per lambda, whether or not it converged. A time limit or a cancellation cuts this short.
  std::vector<Fit> fits;
  double seconds = 0;
};

/// The smallest lambda from which the solution stays the same: for a norm, all penalized
/// coefficients are zero and the others are fitted. It is found by search where the penalty has no
/// LargestLambda. One that only approaches its limit, such as `ridge`, gets the lambda that leaves
/// about a thousandth of the coefficients. Where there is no limit, as under `max`, it is the
/// lambda at which the penalty pulls as hard as the loss.
PROXNEWTON_API double largest_lambda(SmoothFunction& loss, ProxOperator& penalty,
                                     const Settings& settings = {});

/// The lambdas that solve_path() would solve, in its order.
PROXNEWTON_API arma::vec path_lambdas(SmoothFunction& loss, ProxOperator& penalty,
                                      const PathSettings& path = {}, const Settings& settings = {});

/// Solves each lambda to the tolerance, with warm starts, screening and curvature carried along.
PROXNEWTON_API Path solve_path(SmoothFunction& loss, ProxOperator& penalty,
                               const PathSettings& path = {}, const Settings& settings = {});

}  // namespace proxnewton
