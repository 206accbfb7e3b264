#pragma once

#include <proxnewton/subproblem.hpp>

#include "subsolvers/block_steps.hpp"

namespace proxnewton {

// Throws MissingCapability unless the penalty and the Hessian allow coordinate descent.
void require_coordinate_descent(Objective& objective, const HessianApprox& hessian);

// Block coordinate descent on a subproblem.
class CoordinateSweeps {
 public:
  explicit CoordinateSweeps(Subproblem& subproblem);

  // Sweeps in a newly shuffled order. Returns how many blocks became or stopped being zero.
  Index sweep();
  // The same in the order of the last sweep.
  Index sweep_again();
  void move_to(const arma::vec& y);
  // The same, where the Hessian's updates are there already.
  void follow_updates_to(arma::vec y) { y_ = std::move(y); }

  const arma::vec& point() const { return y_; }
  bool has_blocks() const { return !blocks_.starts.empty(); }
  // The length of the composite gradient step, as the last sweep met it in each block.
  double residual_met() const { return std::sqrt(squared_residual_); }
  // Valid after a sweep.
  arma::vec model_gradient() { return subproblem_.gradient() + updates_.products(); }
  // The model's value, with its smooth part counted from the center.
  double model_value();

 private:
  void follow_point();
  bool update_coordinate(Index block, Index j);
  bool update_block(Index block);

  Subproblem& subproblem_;
  CoordinateUpdates& updates_;
  const Separable& penalty_;
  const arma::vec& gradient_;
  const arma::vec& metric_;
  double lambda_;
  Blocks blocks_;
  BlockSteps block_steps_;
  // Blocks, and after them the intercepts.
  std::vector<Index> order_;
  std::uint64_t draws_ = 0;
  arma::vec y_;
  bool moved_ = true;
  double squared_residual_ = 0;
};

}  // namespace proxnewton
