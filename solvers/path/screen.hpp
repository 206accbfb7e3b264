#pragma once

#include "solvers/driver/bound_objective.hpp"
#include "solvers/path/linked_rows.hpp"

namespace proxnewton {

// Guesses which rows of the point a run of lambdas will need, from whole gradients at earlier ones,
// and finds the rows that a guess missed.
//
// Gradients are nearly linear in lambda. So for a fall of lambda by d to `lowest`, a row is chosen
// if its extrapolated gradient exceeds 0.99 lowest - 0.15 d, or its present one lowest + 0.75 d.
// Where no slope is known, it is chosen above lowest - d: the strong rule of Tibshirani et al.
//
// Under a concave penalty the solution jumps, and so do the gradients. A slope would only magnify
// that, so a row is chosen above min(0.6 of the last lambda, 0.85 lowest).
class Screen {
 public:
  // The penalty is Separable, or has Supports.
  Screen(const Shape& shape, const ProxOperator& penalty, bool jumps = false);

  // From now on, chooses each block that the least gradient of either sign unsettles at this
  // lambda, such as a coefficient with no penalty and one bound. No bound on a gradient's size
  // could show that the dual point is feasible there.
  void pin_flat_blocks(double lambda);

  // Takes the whole gradient at a finished lambda. Only the last kKept matter.
  static constexpr std::size_t kKept = 4;
  void learn(double lambda, arma::mat gradient);

  // Chooses the rows for the lambdas down to `lowest`, from the point x. There is at least one,
  // and no block reaches out of them.
  const arma::uvec& choose(const arma::mat& x, double lowest);
  const arma::uvec& rows() const { return rows_; }

  // A size up to which gradient entries of either sign leave every row that was not chosen settled
  // at this lambda. It is within a factor of 2 of the largest such size, or else zero.
  double harmless_level(double lambda);

  // Whether x is optimal in every row that was not chosen. The rows in which it is not will be
  // chosen next time. Unless needs_point(), x may be empty, and the gradient may hold anything
  // in the chosen rows.
  bool holds(const arma::mat& x, const arma::mat& gradient, double lambda);
  bool needs_point() const { return separable_ == nullptr; }

 private:
  // A slope comes from the first and the last gradient that is kept, and serves for this many
  // times their distance.
  static constexpr double kFurthest = 6;
  static constexpr double kSlopeError = 0.15;
  static constexpr double kLevelError = 0.01;
  static constexpr double kPresentShare = 0.25;
  static constexpr double kJumpShareOfLast = 0.6;
  static constexpr double kJumpShareOfLowest = 0.85;

  struct Known {
    double lambda;
    arma::mat gradient;
  };

  // These take matrices without the intercept.
  std::vector<Index> unsettled_rows(const arma::mat& x, const arma::mat& gradient,
                                    double lambda) const;
  std::vector<Index> missed_rows(const arma::mat& x, const arma::mat& gradient,
                                 double lambda) const;

  Shape shape_;
  const ProxOperator& penalty_;
  const Separable* separable_;
  LinkedRows links_;
  arma::mat zero_;
  bool jumps_;
  std::vector<Known> known_;
  arma::uvec rows_;
  // Per row: whether it is among those.
  std::vector<char> chosen_;
  std::vector<Index> missed_;
  std::vector<Index> pinned_;
  // The last harmless level, over its lambda.
  double harmless_share_ = 1;
};

}  // namespace proxnewton
