// A loss at given predictions, as a function of those.
#pragma once

#include <proxnewton/likelihood.hpp>
#include <proxnewton/registry.hpp>

namespace proxnewton {

// The loss is made with the identity matrix as its samples, so its point is the predictions, and a
// user's loss needs no more than a gradient. Each matrix here has a row per sample and a column per
// output, and includes the samples' weights.
class PredictionLoss {
 public:
  // The predictions include the offset.
  PredictionLoss(const Choice& loss, const Data& data, arma::mat prediction);

  const SmoothFunction& loss() const { return *loss_; }
  double value() const { return value_; }
  const arma::mat& gradient() const { return gradient_; }
  // Empty unless the loss fits parameters of its own.
  const ParameterDerivatives::Derivatives& parameters() const { return parameters_; }

  // The information times v: the expected Hessian where the loss states it, or else the Hessian.
  arma::mat information_times(const arma::mat& v) const;
  // Each sample's part in the slope along v. Needs has_scores().
  arma::vec scores(const arma::mat& v) const;
  bool has_scores() const;

  bool couples_outputs() const;
  // Whether adding a constant to all predictions leaves the loss as it is.
  bool ignores_shifts() const;

  // The sum of derivative^2 / information over one output's samples.
  double pearson_sum(Index output) const;

 private:
  // Irregular numbers, some of which are zero.
  arma::mat probe() const;

  std::shared_ptr<SmoothFunction> loss_;
  arma::mat prediction_;
  arma::mat gradient_;
  double value_;
  arma::vec expected_;
  ParameterDerivatives::Derivatives parameters_;
};

}  // namespace proxnewton
