// The sum of factor_j |x_j| is at most the radius
#include "core/separable/blocks.hpp"
#include "core/separable/coordinate_terms.hpp"
#include "problems/penalties/shared/norm.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

class L1Ball : public NormBall, public Supports, public TiedFaces, public UnevenProx {
 public:
  using NormBall::NormBall;

  double norm(const arma::mat& x) const override {
    double sum = 0;
    for (Index j = 0; j < x.n_elem; ++j) sum += weighted(factors_[j], std::abs(x[j]));
    return sum;
  }
  double dual_norm(const arma::mat& v) const override {
    return weighted_linf_norm(entries(v), entries(factors_));
  }
  void project(arma::mat& z, double radius) const override {
    project_l1_ball(entries(z), entries(factors_), radius);
  }

  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double /*step*/,
                   double /*lambda*/) const override {
    zero_left_out(z);
    double size = 0;
    for (Index j = 0; j < z.size(); ++j) size += weighted(factors_[j], std::abs(z[j]));
    if (size <= radius()) return;
    in_even_metric(z, metric, [&](arma::mat& scaled, const arma::mat& roots) {
      const arma::mat weights = arma::vectorise(factors_) / roots;
      project_l1_ball(entries(scaled), entries(weights), radius());
    });
  }
  // Those of the lasso whose lambda is the constraint's multiplier.
  arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double /*lambda*/,
                       double fraction) const override {
    const double level = fraction * multiplier(x, -gradient);
    std::vector<Pressure> found;
    for (Index j = 0; j < x.n_elem; ++j) {
      const double size = std::abs(gradient[j]);
      if (size > level * factors_[j] && x[j] == 0) found.emplace_back(size / factors_[j], j);
    }
    return most_pressing_first(std::move(found));
  }

  std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const override {
    auto part = std::make_unique<L1Ball>(Options{{"radius", radius()}});
    part->factors_ = entries_at(factors_, coordinates);
    return part;
  }

  TiedFace tied_face(const arma::mat& x, const arma::mat& subgradient,
                     double /*lambda*/) const override {
    const bool binds = multiplier(x, subgradient) > 0;
    TieBuilder face;
    for (Index j = 0; j < x.n_elem; ++j) {
      if (factors_[j] == kInfinity) continue;
      if (!binds || x[j] != 0 || factors_[j] == 0) face.add(j, x[j], binds ? factors_[j] : 0);
    }
    return face.finish();
  }
};

}  // namespace

void add_l1_ball_constraint(Registry& registry) {
  registry.add<L1Ball>(
      {"l1-ball",
       "The constraint that the sum of factor_j |w_j| is at most the radius.",
       {radius_spec(), factors_spec("One per feature or per coefficient. Default 1.")}});
}

}  // namespace proxnewton
