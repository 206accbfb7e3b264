// What passes between the Hessian `lbfgs`, the subsolver `low-rank` and the local model.
#pragma once

#include "core/curvature/tall_matrix.hpp"

namespace proxnewton {

// A capability of a Curvature:
//   H = D + F diag(signs) F',   D = diag(scale / V.weights),   F = V T,
// where V has few columns and each sign is 1 or -1.
class LowRankForm {
 public:
  static constexpr std::string_view kName = "low-rank-form";
  virtual ~LowRankForm() = default;

  // V. A subsolver may change which of its rows are free.
  virtual TallMatrix& columns() = 0;
  virtual double scale() const = 0;
  // T.
  virtual const arma::mat& transform() const = 0;
  virtual const arma::vec& signs() const = 0;
};

// A capability of a HessianApprox whose Curvature has that form only where the subspace is the one
// on which it keeps its pairs.
class FollowsSubspace {
 public:
  static constexpr std::string_view kName = "follows-subspace";
  virtual ~FollowsSubspace() = default;
  // From now on it keeps them on each request's subspace, and forgets the other variables.
  virtual void follow_subspace() = 0;
};

// A mark of a subsolver that needs only a few passes, and measures its own progress. The method
// then lets the working set grow at once, and spends no passes on the model's error.
class SelfMeasuring {
 public:
  static constexpr std::string_view kName = "self-measuring";
  virtual ~SelfMeasuring() = default;
};

// What such a subsolver knows about a point y = center + d of a Subproblem.
struct ModelMeasurement {
  // The length of a subgradient of the model at y, over the residual at the center.
  double reduction = 0;
  // gradient'd and d'Hd.
  double slope = 0;
  double curvature = 0;
  // h(y) - h(center), where it came at no cost.
  std::optional<double> penalty_change;
  // y is the minimizer, as far as rounding allows.
  bool exact = false;
};

// The side of the library's Subproblem that takes them.
class MeasuredStop {
 public:
  virtual ~MeasuredStop() = default;
  // As Subproblem::accepts. Where it is true, the subsolver must return this y.
  virtual bool accepts_measured(const arma::vec& y, const ModelMeasurement& measurement) = 0;
};

}  // namespace proxnewton
