// A linear model's loss to second order around a solution.
#pragma once

#include "core/linear/design.hpp"
#include "core/runtime/solve_scope.hpp"
#include "solvers/inference/prediction_loss.hpp"

namespace proxnewton {

// The predictions of a solution on the data's own scale, with the intercept and the offset.
arma::mat solution_predictions(const Data& data, const arma::mat& solution);

// The point has centred and standardized columns, whatever the fit had, so that their units and
// means cost no digits. A loss that ignores shifts gets an intercept's row too, which stays unused.
// Methods take the `coordinates` in which their vectors lie.
class Expansion {
 public:
  // Directions that are taken through the data at once.
  static constexpr Index kPanel = 64;

  Expansion(const Choice& loss, const Data& data, const arma::mat& solution);

  const PredictionLoss& terms() const { return terms_; }
  const arma::mat& point() const { return point_; }
  const arma::mat& gradient() const { return gradient_; }
  // The root mean square of a coordinate's column.
  double column_size(Index coordinate) const { return design_.column(coordinate).size; }

  // The a for which a'point is the solution's entry at coordinates[place].
  arma::vec coefficient(const arma::uvec& coordinates, Index place) const;
  // The a for which a'point is the sum of factor_i times prediction i, with one output.
  arma::vec prediction_sum(const arma::uvec& coordinates, const arma::vec& factors) const;

  // X' W X, where W is the information in the predictions.
  arma::mat information(const arma::uvec& coordinates) const;
  // A row per sample: its part in the slope along each column of `directions`.
  arma::mat scores(const arma::uvec& coordinates, const arma::mat& directions) const;

 private:
  // Calls `visit` with each direction's number and its change of the predictions.
  void for_each_change(const arma::uvec& coordinates, const arma::mat& directions,
                       const std::function<void(Index, const arma::mat&)>& visit) const;

  // Lets the loss keep its terms from one product to the next.
  SolveScope scope_;
  PredictionLoss terms_;
  bool has_intercept_;
  Design design_;
  // Each column's mean over its deviation. Empty where columns are not centred.
  arma::vec scaled_means_;
  arma::mat point_;
  arma::mat gradient_;
};

}  // namespace proxnewton
