// lambda * max x_j
#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/ties.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

class MaxPenalty : public ProxOperator, public TiedFaces {
 public:
  double value(const arma::mat& x, double lambda) const override {
    return weighted(lambda, x.max());
  }
  // By Moreau's identity, the result is z minus its projection onto a simplex.
  void prox(arma::mat& z, double step, double lambda) const override {
    const double cap = level_holding(entries(z), {}, step * lambda).value();
    for (double& entry : z) entry = std::min(entry, cap);
  }
  TiedFace tied_face(const arma::mat& x, const arma::mat& /*subgradient*/,
                     double /*lambda*/) const override {
    return face_of_largest(x, x);
  }
};

}  // namespace

void add_max_penalty(Registry& registry) { registry.add<MaxPenalty>({"max", "The largest w_j."}); }

}  // namespace proxnewton
