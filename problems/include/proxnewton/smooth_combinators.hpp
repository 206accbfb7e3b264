/// \file
/// Smooth functions made from others. Each shares its parts, and keeps what capabilities it can.
/// Parts that do not fit together are refused with InputError.
#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

/// As make_smooth_function, for a function that is not convex. A solve then reports a stationary
/// point, and claims no minimum.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_nonconvex_function(
    Shape shape, std::function<double(const arma::mat& x, arma::mat* gradient)> evaluate);

/// The sum of functions of one point. A term without an intercept does not see that of the others.
/// All terms see coefficients on the user's scale; a penalty sees them as it would with the first
/// linear model alone.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_sum(
    const std::vector<std::shared_ptr<SmoothFunction>>& terms);

/// A positive `factor` times the function, with all of its capabilities.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_scaled(std::shared_ptr<SmoothFunction> function,
                                                           double factor);

/// A linear map A, given by products alone.
struct LinearMap {
  /// The shape of x.
  Shape domain;
  /// A x.
  std::function<arma::mat(const arma::mat& x)> apply;
  /// A'y.
  std::function<arma::mat(const arma::mat& y)> adjoint;
};

/// x -> function(A x + shift). `shift` is empty or has the function's shape. Where the function is
/// not finite everywhere, a solve may need Settings::start.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_composition(
    std::shared_ptr<SmoothFunction> function, LinearMap map, arma::mat shift = {});
/// The same, with a matrix that multiplies each column of the point.
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_composition(
    std::shared_ptr<SmoothFunction> function, arma::mat matrix, arma::mat shift = {});
PROXNEWTON_API std::shared_ptr<SmoothFunction> make_composition(
    std::shared_ptr<SmoothFunction> function, const arma::sp_mat& matrix, arma::mat shift = {});

}  // namespace proxnewton
