#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// A Subproblem may guess its solution. Along a path, the step from one lambda's solution to the
// next is much like the one before.
class LikelyStep {
 public:
  virtual ~LikelyStep() = default;
  // From the center. Empty where there is no guess.
  virtual const arma::vec& likely_step() const = 0;
};

}  // namespace proxnewton
