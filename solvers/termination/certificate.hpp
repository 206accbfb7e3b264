#pragma once

#include "solvers/driver/bound_objective.hpp"
#include "solvers/driver/restriction.hpp"

namespace proxnewton {

// The point's coordinates for some of the penalty's, followed by those of the intercepts.
arma::uvec with_intercepts(arma::uvec coordinates, const Shape& shape);

// A gap as it is reported: widened to cover rounding, and nothing where it cannot be right.
std::optional<double> widened_gap(const Iterate& point, std::optional<double> gap);

// Duality gaps at one lambda, from the loss's and the penalty's parts of a dual bound.
class Certifier {
 public:
  explicit Certifier(BoundObjective& objective);

  bool available() const { return available_; }
  // The point's coordinates that no penalty holds, the intercept among them. Nothing if unknown.
  const std::optional<arma::uvec>& unpenalized() const { return unpenalized_; }

  // The penalty's share of the gap, which costs no pass over the data. Zero if there is no such
  // shortcut.
  double estimate(const Iterate& point, const Restriction& unsettled) const;

  // Never less than the objective's own rounding error. It may be infinite.
  std::optional<double> gap(const Iterate& point, const Restriction& unsettled) const;

  // The dual point that gap() scales. Empty where there is none.
  arma::mat dual_slope(const Iterate& point) const;

 private:
  struct PenaltyShare {
    double scale;
    double gap;
  };
  PenaltyShare penalty_share(const Iterate& point, const arma::mat& slope,
                             const Restriction* unsettled) const;
  std::optional<double> unrounded_gap(const Iterate& point, const Restriction& unsettled) const;

  BoundObjective& objective_;
  LossDual* loss_dual_;
  const PenaltyDual* penalty_dual_;
  const Thresholding* thresholding_;
  ThresholdGap* threshold_gap_;
  arma::uvec penalty_free_;
  std::optional<arma::uvec> unpenalized_;
  bool available_ = false;
};

}  // namespace proxnewton
