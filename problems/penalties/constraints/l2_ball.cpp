// |x|_2 <= radius
#include "problems/penalties/shared/norm.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

class L2Ball : public NormBall, public TiedFaces, public UnevenProx {
 public:
  using NormBall::NormBall;

  double norm(const arma::mat& x) const override { return l2_norm(entries(x)); }
  double dual_norm(const arma::mat& v) const override { return norm(v); }
  void project(arma::mat& z, double radius) const override {
    multiply(entries(z), scale_to_fit(norm(z), radius));
  }
  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double /*step*/,
                   double /*lambda*/) const override {
    if (radius() == 0) return multiply(z, 0);
    std::vector<double> inverse_roots(z.size());
    for (Index j = 0; j < z.size(); ++j) inverse_roots[j] = 1 / std::sqrt(metric[j]);
    const double m = ellipsoid_multiplier(z, inverse_roots, radius());
    for (Index j = 0; j < z.size(); ++j) z[j] /= 1 + m / metric[j];
    multiply(z, scale_to_fit(l2_norm(z), radius()));
  }
  TiedFace tied_face(const arma::mat& x, const arma::mat& subgradient,
                     double /*lambda*/) const override {
    if (radius() == 0) return {};
    const double curvature = multiplier(x, subgradient) / radius();
    TieBuilder face;
    for (Index j = 0; j < x.n_elem; ++j) face.add(j, 1, curvature > 0 ? x[j] : 0, curvature);
    return face.finish();
  }
};

}  // namespace

void add_l2_ball_constraint(Registry& registry) {
  registry.add<L2Ball>({"l2-ball", "The constraint |w|_2 <= radius.", {radius_spec()}});
}

}  // namespace proxnewton
