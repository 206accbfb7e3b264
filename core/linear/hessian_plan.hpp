#pragma once

#include <proxnewton/hessian.hpp>

#include "core/linear/sketch.hpp"

namespace proxnewton {

// How good a linear model's Hessian has to be, and the cheapest way to that. It starts cheap, and
// gets more careful whenever a model is poor although the curvatures have hardly moved. Every
// choice goes by counts.
class HessianPlan {
 public:
  // Called before each Hessian. `column_passes` were made over the last one's columns.
  void revise(const Design& design, const SampleTerms& at, const HessianRequest& request,
              bool exact, double column_passes);

  bool single_precision() const;
  bool uses_gram() const { return uses_gram_; }
  bool gram_fits(const Design& design, Index order) const;
  // The curvatures have never moved, as in least squares.
  bool lasting() const { return lasting_; }

  RowSample draw(const SampleTerms& at);

  // Whether a Gram matrix from these curvatures should serve again.
  bool may_reuse(const Design& design, const SampleTerms& at, const arma::mat& curvature) const;

  // What to add to H, whose diagonal is given.
  arma::vec damping(const Design& design, const SampleTerms& at, const HessianRequest& request,
                    const arma::vec& diagonal, double height) const;

 private:
  void choose_form(const Design& design, const SampleTerms& at, const arma::uvec& coordinates);

  bool exact_ = false;
  int care_ = 0;
  bool lasting_ = true;
  bool must_renew_ = false;
  bool fresh_ = false;
  bool shrunk_ = false;
  arma::mat last_curvature_;
  arma::mat last_prediction_;
  double last_total_curvature_ = 0;
  // H is multiplied by this.
  double shrink_ = 1;
  double levenberg_ = 0;

  int unjudged_ = 0;
  // Steps that were cut short, less the good ones since.
  int cuts_ = 0;
  // Multiplies the move of a prediction that the damping allows.
  double trust_ = 1;
  double column_passes_ = 6;
  std::uint64_t draws_ = 0;

  bool uses_gram_ = true;
  double wanted_rows_ = 0;
  double slack_ = 0;
  double drawn_for_rows_ = 0;
  double tolerated_drift_ = 0;
};

}  // namespace proxnewton
