// lambda * max x_j
#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/ties.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

class MaxPenalty : public ProxOperator, public TiedFaces, public UnevenProx {
 public:
  double value(const arma::mat& x, double lambda) const override {
    return weighted(lambda, x.max());
  }
  void prox(arma::mat& z, double step, double lambda) const override {
    uneven_prox(0, entries(z), {}, step, lambda);
  }
  // By Moreau's identity, the result is z minus its projection onto a simplex.
  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    const double cap = level_holding(z, metric, step * lambda).value();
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
