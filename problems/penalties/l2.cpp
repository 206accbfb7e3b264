// lambda * sqrt(sum of (factor_j x_j)^2)
#include "problems/penalties/shared/face_builder.hpp"
#include "problems/penalties/shared/norm.hpp"

namespace proxnewton {
namespace {

class L2Penalty : public NormPenalty, public Faces, public UnevenProx {
 public:
  using NormPenalty::NormPenalty;

  double norm(const arma::mat& x) const override {
    arma::mat scaled = x;
    for (Index j = 0; j < x.n_elem; ++j) scaled[j] = weighted(x[j], factors_[j]);
    return l2_norm(entries(scaled));
  }
  double dual_norm(const arma::mat& v) const override { return l2_norm(over(factors_, v)); }

  void shrink(arma::mat& z, double threshold) const override {
    shrink_under(factors_, z, threshold);
  }
  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    zero_left_out(z);
    if (step * lambda == 0) return;
    in_even_metric(z, metric, [&](arma::mat& scaled, const arma::mat& roots) {
      shrink_under(arma::vectorise(factors_) / roots, scaled, step * lambda);
    });
  }

  Face face(const arma::mat& x, double lambda) const override {
    FaceBuilder face;
    const double length = norm(x);
    const double curvature = length > 0 ? lambda / length : 0;
    std::vector<double> u;
    for (Index j = 0; j < x.n_elem; ++j) {
      const double square = factors_[j] * factors_[j];
      if (factors_[j] == kInfinity || (length == 0 && weighted(lambda, square) > 0)) continue;
      face.add(j, {-kInfinity, kInfinity, curvature * square * x[j], curvature * square});
      if (curvature > 0) u.push_back(std::sqrt(curvature) * square * x[j] / length);
    }
    if (curvature > 0) face.downdate(arma::vec(u));
    return face.finish();
  }

 private:
  static bool counts(double factor) { return factor > 0 && factor < kInfinity; }

  // By Moreau's identity, the result is z minus its projection onto the ellipsoid |u / factors| <=
  // threshold.
  static void shrink_under(const arma::mat& factors, arma::mat& z, double threshold) {
    const double multiplier = ellipsoid_multiplier(
        over(factors, z), over(factors, arma::mat(arma::size(z), arma::fill::ones)), threshold);
    for (Index j = 0; j < z.n_elem; ++j) {
      if (counts(factors[j])) z[j] /= 1 + factors[j] * factors[j] / multiplier;
    }
  }

  static std::vector<double> over(const arma::mat& factors, const arma::mat& v) {
    std::vector<double> quotients;
    for (Index j = 0; j < v.n_elem; ++j) {
      if (counts(factors[j])) quotients.push_back(v[j] / factors[j]);
    }
    return quotients;
  }
};

}  // namespace

void add_l2_penalty(Registry& registry) {
  registry.add<L2Penalty>({"l2", "The Euclidean norm: the root of the sum of (factor_j w_j)^2.",
                           separable_specs({"factors"})});
}

}  // namespace proxnewton
