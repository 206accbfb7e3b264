// lower_j <= x_j <= upper_j
#pragma once

#include <proxnewton/separable_penalty.hpp>

namespace proxnewton {

class BoxConstraint : public SeparablePenalty {
 public:
  using SeparablePenalty::SeparablePenalty;

  bool needs_lambda() const override { return false; }
  double scalar_value(double /*x*/) const override { return 0; }
  double scalar_prox(double z, double /*step*/) const override { return z; }
  double scalar_conjugate(double v) const override { return v == 0 ? 0 : kInfinity; }
  Piece piece(double /*x*/) const override { return {-kInfinity, kInfinity}; }
};

}  // namespace proxnewton
