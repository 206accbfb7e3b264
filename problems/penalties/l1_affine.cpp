// lambda * sum of factor_j |x_j|, for lower_j <= x_j <= upper_j and normal'x = total
#include "core/separable/blocks.hpp"
#include "problems/penalties/shared/box_slice.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

class L1AffinePenalty : public ProxOperator,
                        public Supports,
                        public TiedFaces,
                        public UnevenProx,
                        public ConstrainedDual {
 public:
  explicit L1AffinePenalty(const Options& options)
      : set_(options), given_factors_(options.matrix("factors")) {}
  L1AffinePenalty(BoxSlice set, arma::mat factors)
      : set_(std::move(set)), factors_(std::move(factors)) {}

  void prepare(const Layout& layout) override {
    set_.prepare(layout);
    factors_ = per_entry(given_factors_, 1, layout, "factors");
    // The set holds those coefficients at zero.
    std::replace(factors_.begin(), factors_.end(), kInfinity, 1.0);
  }
  double value(const arma::mat& x, double lambda) const override {
    return set_.value(x, lambda) + weighted(lambda, l1_norm(entries(arma::mat(x % factors_))));
  }
  void prox(arma::mat& z, double step, double lambda) const override {
    set_.shrink(z, factors_ * (step * lambda));
  }
  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    set_.shrink_in(metric, z, factors_ * (step * lambda));
  }
  arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double lambda,
                       double fraction) const override {
    return set_.newcomers_under(factors_ * lambda, x, gradient, fraction);
  }
  std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const override {
    return std::make_unique<L1AffinePenalty>(set_.part(coordinates),
                                             entries_at(factors_, coordinates));
  }
  TiedFace tied_face(const arma::mat& x, const arma::mat& /*subgradient*/,
                     double lambda) const override {
    return set_.face_under(factors_ * lambda, x);
  }
  DualEquations dual_equations(const arma::mat& /*x*/, const arma::mat& /*v*/,
                               double /*lambda*/) const override {
    return {};
  }
  DualBound dual_bound(const arma::mat& x, const arma::mat& v, double lambda) const override {
    return set_.bound_under(factors_ * lambda, x, v);
  }

 private:
  BoxSlice set_;
  arma::mat given_factors_;
  arma::mat factors_;
};

}  // namespace

void add_l1_affine_penalty(Registry& registry) {
  registry.add<L1AffinePenalty>(
      {"l1-affine",
       "The sum of factor_j |w_j|, on the set of `box-affine`. With a total of 0, this is the "
       "zero-sum lasso.",
       BoxSlice::option_specs(separable_specs({"factors"}))});
}

}  // namespace proxnewton
