#pragma once

#include <proxnewton/subproblem.hpp>

#include "core/runtime/parallel.hpp"
#include "subsolvers/sweeps/block_steps.hpp"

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

  // The parts of a sweep. Each intercept counts as a block, after those of the penalty.
  void shuffle();
  const std::vector<Index>& order() const { return order_; }
  Range variables(Index block) const {
    const Index count = blocks_.count();
    if (block < count) return {blocks_.begin(block), blocks_.begin(block + 1)};
    const Index j = blocks_.begin(count) + block - count;
    return {j, j + 1};
  }
  struct Update {
    // The squared length of the composite gradient step that the block had.
    double square;
    // How far a block of one variable moved. Zero for a larger one.
    double move;
    // The block became or stopped being zero.
    bool switched;
  };
  // A block of one variable takes `omega` times the step that minimizes the model.
  Update update(Index block, double omega);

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
  Update update_block(Index block);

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
