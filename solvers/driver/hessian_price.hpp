#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// When a Hessian on all n variables is worth its price. It costs about as much as n / 64 gradients,
// however many samples there are, and cheaper models take 30 steps or more. So it serves from the
// start if n / 64 <= 30. Otherwise the cheap steps go first, until 30 and the count that one run
// has taken add up to the price: an easy problem never pays it, and a hard one pays it twice at
// most.
class HessianPrice {
 public:
  explicit HessianPrice(Index variables) : price_(variables / kVariablesPerGradient) {}

  // A price that is paid stays so, since the later lambdas of a path are the harder ones.
  void begin_run() { steps_ = paid() ? steps_ : 0; }
  void count_step() { ++steps_; }
  bool paid() const { return kFewestCheapSteps + steps_ >= price_; }

 private:
  static constexpr Index kVariablesPerGradient = 64;
  static constexpr Index kFewestCheapSteps = 30;

  Index price_;
  Index steps_ = 0;
};

}  // namespace proxnewton
