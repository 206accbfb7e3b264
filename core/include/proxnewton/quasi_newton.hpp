/// \file
/// What makes `lbfgs` with the subsolver `low-rank` fast. Any component may offer the same.
#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

/// A HessianApprox that provides() this earns the subsolver `low-rank`. Its Curvatures then come
/// from low_rank_curvature().
inline constexpr std::string_view kLowRankForm = "low-rank-form";

/// H = diag(diagonal) + F diag(signs) F', where F has a row per variable and few columns. The
/// diagonal is positive, and each sign is 1 or -1. It also has CoordinateUpdates and
/// Preconditioning. Throws InputError where the arguments do not fit.
PROXNEWTON_API std::shared_ptr<Curvature> low_rank_curvature(const arma::vec& diagonal,
                                                             const arma::mat& factor,
                                                             const arma::vec& signs);

/// A capability of a Curvature whose true diagonal would cost more than many products.
class PROXNEWTON_API RoughDiagonal {
 public:
  static constexpr std::string_view kName = "rough-diagonal";
  virtual ~RoughDiagonal() = default;
  /// Positive numbers that serve as the subproblem's metric.
  virtual const arma::vec& rough_diagonal() const = 0;
};

/// A capability of a HessianApprox that can keep its history on the working set alone.
class PROXNEWTON_API FollowsSubspace {
 public:
  static constexpr std::string_view kName = "follows-subspace";
  virtual ~FollowsSubspace() = default;
  /// Called before the first request, where the subsolver is SelfMeasuring. Each subspace then
  /// holds all unsettled variables, so the others may be forgotten.
  virtual void follow_subspace() = 0;
};

/// h(x) = sum of t_j |x_j|, for lower_j <= x_j <= upper_j. It borrows the penalty's arrays.
struct BoundedL1 {
  Thresholds thresholds;
  /// Both are null where there are no bounds.
  const double* lower = nullptr;
  const double* upper = nullptr;
};

/// A capability of what Separable::restricted returns: h is a weighted l1 norm, bounds, or both.
/// Earns vector kernels in place of a call for each coordinate.
class PROXNEWTON_API BoundedL1Form {
 public:
  static constexpr std::string_view kName = "bounded-l1";
  virtual ~BoundedL1Form() = default;
  virtual BoundedL1 bounded_l1(double lambda) const = 0;
};

/// A mark of a subsolver that needs only a few passes, and reports through MeasuredStop. The method
/// then lets the working set grow at once, and spends no passes on the model's error.
class PROXNEWTON_API SelfMeasuring {
 public:
  static constexpr std::string_view kName = "self-measuring";
  virtual ~SelfMeasuring() = default;
};

/// What such a subsolver knows about a point y = center + d of a Subproblem.
struct ModelMeasurement {
  /// The length of a subgradient of the model at y, over the residual at the center.
  double reduction = 0;
  /// gradient'd and d'Hd.
  double slope = 0;
  double curvature = 0;
  /// h(y) - h(center), where it came at no cost.
  std::optional<double> penalty_change;
  /// y is the minimizer, as far as rounding allows.
  bool exact = false;
};

/// The library's own Subproblem also derives from this: find it by `dynamic_cast`.
class PROXNEWTON_API MeasuredStop {
 public:
  virtual ~MeasuredStop() = default;
  /// As Subproblem::accepts. Where it is true, the subsolver must return this y.
  virtual bool accepts_measured(const arma::vec& y, const ModelMeasurement& measurement) = 0;
};

}  // namespace proxnewton
