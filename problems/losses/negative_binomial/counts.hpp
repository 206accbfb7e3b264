// The negative binomial likelihood as a function of theta.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// A function of theta with its first two derivatives.
struct ThetaTerm {
  double value = 0;
  double first = 0;
  double second = 0;
};

// Minus the log probability of a count y with the mean exp(eta) is
//   (y + theta) log(1 + exp(eta) / theta) - y eta + c(y, theta).
// This has c, which takes the gamma functions, once for each distinct count.
class Counts {
 public:
  // Beyond the larger, the likelihood is Poisson's up to rounding.
  static constexpr double kLeastTheta = 1e-8;
  static constexpr double kLargestTheta = 1e8;

  // The weights add up to 1.
  Counts(const arma::vec& targets, const arma::vec& weights);

  // c for each distinct count, and the place of a sample's among them.
  std::vector<ThetaTerm> constants(double theta) const;
  Index place(Index sample) const { return places_[sample]; }

  // The weighted mean of y - y log y + log y!: Poisson's loss at a perfect fit, which no theta
  // beats.
  double least_loss() const;

  // The derivatives of the weighted mean in theta. The value is left out.
  ThetaTerm slopes(const arma::vec& prediction, double theta) const;
  // The theta that minimizes that mean, by Newton's method in log theta from `start`.
  double best_theta(const arma::vec& prediction, double start) const;

 private:
  arma::vec targets_;
  arma::vec weights_;
  std::vector<Index> places_;
  // Of each distinct count: itself, its total weight and log y!.
  std::vector<double> counts_;
  std::vector<double> shares_;
  std::vector<double> log_factorials_;
};

}  // namespace proxnewton
