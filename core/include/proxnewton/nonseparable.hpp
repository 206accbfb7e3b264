/// \file
/// Capabilities of a penalty that is not Separable, but whose solutions have zeros or ties.
///
/// Such a penalty may also offer UnevenProx, as the one block 0 that holds all coordinates. That
/// serves columns of different scales.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

/// Solutions are sparse. Earns working sets, and screening on a path.
class PROXNEWTON_API Supports {
 public:
  static constexpr std::string_view kName = "supports";
  virtual ~Supports() = default;

  /// The zeros of x that may have to leave zero, the most pressing first. If x is optimal among the
  /// points that are zero wherever x is and no newcomer is listed, then x must be optimal.
  /// A `fraction` below 1 also asks for those whose gradient is that near to making them leave.
  virtual arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double lambda,
                               double fraction) const = 0;

  /// h where all other coordinates are zero, as a prepared penalty on the vector of these. They
  /// rise, and hold the support of a point of the domain. It has TiedFaces if this one has, and may
  /// refer to this object.
  virtual std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const = 0;
};

/// The moves from a point along which h is smooth. Each tie is one variable, which moves its
/// coordinates together. Coordinates in no tie stay.
struct TiedFace {
  Blocks ties;
  /// For each listed coordinate: 1, or -1 where it moves against its tie.
  arma::vec signs;
  /// Empty, or an entry per tie: moves must be orthogonal to it, as on the boundary of a set.
  arma::vec normal;
  /// Empty where the face is flat. Otherwise the Hessian in the ties, as in a Face. For a set, it
  /// is the boundary's curvature times the subgradient's length.
  arma::vec curvature;
  std::vector<Face::Downdate> downdates;
};

/// Earns Newton steps inside a subproblem. The ties of the sorted l1 norm are its clusters, and
/// those of the fused lasso its runs. A wrong face costs time, but never accuracy.
class PROXNEWTON_API TiedFaces {
 public:
  static constexpr std::string_view kName = "tied-faces";
  virtual ~TiedFaces() = default;

  /// x is the result of prox(z, step, lambda), so its ties are exact, and `subgradient` is
  /// (z - x) / step.
  virtual TiedFace tied_face(const arma::mat& x, const arma::mat& subgradient,
                             double lambda) const = 0;
};

}  // namespace proxnewton
