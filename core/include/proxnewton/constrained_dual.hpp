/// \file
/// The dual bound of a penalty that is flat along directions other than coordinates.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

/// Linear equations for a dual point v.
struct DualEquations {
  /// v is zero at these coordinates.
  arma::uvec zeros;
  /// v is orthogonal to each column. The columns are orthogonal to each other, and zero at `zeros`.
  /// Each costs a few passes over the data.
  arma::mat directions;
};

struct DualBound {
  /// In [0, 1].
  double scale = 1;
  /// An upper bound on h*(scale v), which may be infinite.
  double conjugate = kInfinity;
};

/// Takes the place of PenaltyDual where shrinking does not bring a dual point into the domain of
/// h*. The fused lasso ignores a common shift, so its dual points must add up to zero. Earns the
/// certificate with a linear model, which the solver gets by minimizing g along the equations.
class PROXNEWTON_API ConstrainedDual {
 public:
  static constexpr std::string_view kName = "constrained-dual";
  virtual ~ConstrainedDual() = default;

  /// Equations that minus the gradient meets at the optimum, as far as x, which is near that,
  /// shows. At first v is minus the gradient at x. While dual_bound() is infinite, this is called
  /// again with the dual point that was found, and its `zeros` are added to those before.
  virtual DualEquations dual_equations(const arma::mat& x, const arma::mat& v,
                                       double lambda) const = 0;

  /// For a v that meets the equations up to rounding. It should be tight where v is a subgradient
  /// at x.
  virtual DualBound dual_bound(const arma::mat& x, const arma::mat& v, double lambda) const = 0;
};

}  // namespace proxnewton
