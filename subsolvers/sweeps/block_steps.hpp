#pragma once

#include <proxnewton/subproblem.hpp>

#include "core/curvature/block_updates.hpp"

namespace proxnewton {

// Minimizes a subproblem's model over one block of its penalty, by proximal gradient steps. They
// need only the block's square of H, so several cost less than the one update of H d that follows.
class BlockSteps {
 public:
  BlockSteps(Subproblem& subproblem, CoordinateUpdates& updates, const Separable& penalty,
             const Blocks& blocks);

  // Updates the block in y and in the Hessian's step. Returns the squared length of the composite
  // gradient step that the block had before.
  double minimize(Index block, arma::vec& y);
  // d'Hd, for the Hessian's present step d.
  double step_curvature(const arma::vec& step) { return updates_->step_curvature(step); }

 private:
  double try_step(Index block, double curvature);
  double curvature_along(Index first, Index size, double square);

  const Separable& penalty_;
  const UnevenProx* uneven_;
  const Blocks& blocks_;
  const arma::vec& gradient_;
  const arma::vec& metric_;
  double lambda_;
  // Stands in where the Hessian has no BlockUpdates.
  std::unique_ptr<BlockUpdates> by_coordinates_;
  BlockUpdates* updates_;
  // In the block under way: the point, the model's gradient, a trial point, the step there, and H
  // times that.
  std::vector<double> now_, slope_, next_, step_, bend_;
};

}  // namespace proxnewton
