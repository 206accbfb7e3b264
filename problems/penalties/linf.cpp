// lambda * max |x_j|
#include "problems/penalties/shared/norm.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

class LinfPenalty : public NormPenalty, public TiedFaces, public UnevenProx {
 public:
  double norm(const arma::mat& x) const override { return linf_norm(entries(x)); }
  double dual_norm(const arma::mat& v) const override { return l1_norm(entries(v)); }
  void shrink(arma::mat& z, double threshold) const override { shrink_linf(entries(z), threshold); }
  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    if (step * lambda > 0) shrink_linf(z, step * lambda, metric);
  }
  TiedFace tied_face(const arma::mat& x, const arma::mat& /*subgradient*/,
                     double /*lambda*/) const override {
    return norm(x) == 0 ? TiedFace{} : face_of_largest(x, arma::abs(x));
  }
};

}  // namespace

void add_linf_penalty(Registry& registry) {
  registry.add<LinfPenalty>({"linf", "The largest |w_j|."});
}

}  // namespace proxnewton
