// The passes over the variables that the subsolver `low-rank` makes. Its file has the notation.
#pragma once

#include <proxnewton/subproblem.hpp>

#include "core/curvature/low_rank_form.hpp"
#include "core/separable/bounded_l1.hpp"

namespace proxnewton {

// What is known of y(c) = center + d.
struct LowRankTrial {
  // c and F'd.
  arma::vec unknowns;
  arma::vec image;
  ModelMeasurement measurement;
  // The model is certain to be lower than at the center.
  bool lowers_model = false;
  // No variable became free or held, or changed its sign.
  bool same_face = false;
};

class LowRankTrials {
 public:
  // Borrows both. D must be equal within each block of the penalty.
  LowRankTrials(Subproblem& subproblem, LowRankForm& form);

  // Moves to y(c), and marks its free variables. The first c must be zero.
  LowRankTrial at(const arma::vec& unknowns);
  const arma::vec& point() const { return y_; }
  arma::vec take_point() { return std::move(y_); }

  // F' J D^-1 F, where J is 1 for the free variables and 0 for the others.
  arma::mat free_gram() const;
  // Whether that J is the mapping's Jacobian.
  bool knows_jacobian() const { return l1_.has_value(); }

 private:
  struct Sums;
  Index penalized_in(Range rows) const;
  kernels::StepLengths lengths(Range rows) const;
  void model_slope(Range rows, const arma::vec& combination, double* slope) const;
  void unmapped_step(Range rows, Index first, double* z) const;
  void map_and_measure(Range rows, const arma::vec& combination, Sums& sums);
  void measure(Range rows, const double* y, double* free, Sums& sums);
  std::vector<Sums> pass(const arma::vec& combination);

  Subproblem& subproblem_;
  LowRankForm& form_;
  TallMatrix& columns_;
  const double* center_;
  const double* gradient_;
  Index penalized_;
  std::optional<kernels::BoundedL1> l1_;
  // F' D^-1 F.
  arma::mat gram_;
  arma::vec y_;
  // The point before y_: at first, the center.
  const double* last_;
  // |y(0) - center| in the metric D, and the rounding error of such a length.
  double center_residual_ = 0;
  double rounding_ = 0;
};

}  // namespace proxnewton
