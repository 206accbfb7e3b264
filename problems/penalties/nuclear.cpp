// lambda * the sum of the singular values
#include "problems/penalties/shared/spectral.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

// Only the singular values above the threshold survive the mapping, and only the largest matters to
// the dual norm. So where solutions have low rank, no step needs a whole decomposition.
class NuclearPenalty : public SpectralPenalty, public TraceNorm {
 public:
  NuclearPenalty() : SpectralPenalty(Of::kSingularValues, "l1") {}

  void prepare(const Layout& layout) override {
    SpectralPenalty::prepare(layout);
    triplets_ = {};
  }

 private:
  Factored factors_for_prox(const arma::mat& z, double step, double lambda) const override {
    return triplets_.above(z, step * lambda);
  }
  arma::vec point_spectrum(const arma::mat& x) const override {
    constexpr double kNegligible = 1e-13;
    const std::optional<Factored> few = triplets_.few_above(x, kNegligible * l2_norm(entries(x)));
    return few ? few->values : singular_values(x);
  }
  arma::vec slope_spectrum(const arma::mat& v) const override { return rough_singular_values(v); }

  mutable LeadingTriplets triplets_;
};

}  // namespace

void add_nuclear_penalty(Registry& registry) {
  registry.add<NuclearPenalty>({"nuclear", "The trace norm: the sum of the singular values."});
}

}  // namespace proxnewton
