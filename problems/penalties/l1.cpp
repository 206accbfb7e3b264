// lambda * sum of factor_j |x_j|
#include <proxnewton/registry.hpp>
#include <proxnewton/separable_penalty.hpp>

#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

class L1Penalty : public SeparablePenalty {
 public:
  using SeparablePenalty::SeparablePenalty;

  double scalar_value(double x) const override { return std::abs(x); }
  double scalar_prox(double z, double step) const override { return soft_threshold(z, step); }
  double scalar_conjugate(double v) const override { return std::abs(v) <= 1 ? 0 : kInfinity; }
  Piece piece(double x) const override {
    if (x == 0) return {};
    return x > 0 ? Piece{0, kInfinity, 1} : Piece{-kInfinity, 0, -1};
  }
};

}  // namespace

void add_l1_penalty(Registry& registry) {
  registry.add<L1Penalty>(
      {"l1", "The lasso: the sum of factor_j |w_j|.", SeparablePenalty::option_specs()});
}

}  // namespace proxnewton
