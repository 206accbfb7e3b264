#pragma once

#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {

// Guesses which rows of the point a run of lambdas will need, from whole gradients at earlier ones,
// and finds the rows that a guess missed.
class Screen {
 public:
  explicit Screen(BoundObjective& objective);

  // Takes the whole gradient at a finished lambda.
  void learn(double lambda, arma::mat gradient);

  // Chooses the rows for the lambdas down to `lowest`, from the point x.
  const arma::uvec& choose(const arma::mat& x, double lowest);
  const arma::uvec& rows() const { return rows_; }

  // Whether x is optimal in every row that was not chosen. The rows in which it is not will be
  // chosen next time.
  bool holds(const arma::mat& x, const arma::mat& gradient, double lambda);

 private:
  struct Known {
    double lambda;
    arma::mat gradient;
  };

  std::vector<Index> unsettled_rows(const arma::mat& x, const arma::mat& gradient,
                                    double lambda) const;

  Shape shape_;
  const Separable& penalty_;
  std::vector<Known> known_;
  arma::uvec rows_;
  std::vector<Index> missed_;
};

}  // namespace proxnewton
