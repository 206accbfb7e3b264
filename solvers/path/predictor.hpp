#pragma once

#include <proxnewton/hessian.hpp>

#include "solvers/driver/reduction.hpp"

namespace proxnewton {

// Starts a lambda on the line through the last two solutions, in log lambda:
//   x = x1 + (x1 - x2) log(lambda / lambda1) / log(lambda1 / lambda2),
// with zeros where a sign would change.
//
// That saves a step and costs an evaluation, so it pays only where a plain start takes two steps or
// more. Such a start earns 2 predictions, and 3 times as many each time in a row, up to 50. A
// prediction is used up where one step then suffices, since a plain start might have done as well.
class Predictor {
 public:
  // Moves the solution at lambdas[k - 1] towards that at lambdas[k].
  void advance(const arma::vec& lambdas, Index k, Iterate& point);
  // Gets the count of steps that lambdas[k] then took.
  void learn(Index steps);
  void renumber(const CarryPoint& carry) { last_ = carry(last_); }

 private:
  static constexpr Index kFirstEarned = 2;
  static constexpr Index kGrowth = 3;
  static constexpr Index kMostEarned = 50;
  // The line is followed for less than this many times the last step.
  static constexpr double kFurthest = 2;

  // The solution that the last call got, and its number.
  arma::mat last_;
  std::optional<Index> last_number_;
  Index predictions_left_ = 0;
  Index next_earned_ = kFirstEarned;
  bool predicted_ = false;
};

}  // namespace proxnewton
