#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

// Stands in for CoordinateSweeps where products with H are fast: each sweep is one proximal
// gradient step in the subproblem's metric.
class GradientSweeps {
 public:
  explicit GradientSweeps(Subproblem& subproblem)
      : subproblem_(subproblem), y_(subproblem.center()), gradient_(subproblem.gradient()) {}

  // Returns how many variables became or stopped being zero.
  Index sweep();
  void move_to(const arma::vec& y) {
    gradient_ += subproblem_.hessian().times(y - y_);
    y_ = y;
  }

  const arma::vec& point() const { return y_; }
  const arma::vec& model_gradient() const { return gradient_; }

 private:
  Subproblem& subproblem_;
  arma::vec y_;
  arma::vec gradient_;
  // Along the last trial, relative to the metric.
  double curvature_ = 1;
};

}  // namespace proxnewton
