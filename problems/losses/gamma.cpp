// The mean of y exp(-eta) + eta
#include <proxnewton/likelihood.hpp>
#include <proxnewton/vectorized.hpp>

#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

class GammaLoss : public LogLinkLoss, public Likelihood, public ExpectedCurvatures {
 public:
  explicit GammaLoss(const Data& data) : LogLinkLoss(data, 2) {}

  void terms(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) s.curvature[i] = -s.prediction[i];
    exp_in_place(s.curvature);
    for (Index i = 0; i < s.size(); ++i) {
      s.curvature[i] *= s.target[i];
      s.value[i] = s.curvature[i] + s.prediction[i];
      s.derivative[i] = 1 - s.curvature[i];
    }
  }

  // t log(t / y) - t, where t = 1 - derivative.
  void conjugates(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) s.value[i] = (1 - s.derivative[i]) / s.target[i];
    exp_conjugate_in_place(s.value);
    for (Index i = 0; i < s.size(); ++i) s.value[i] *= s.target[i];
  }

  bool has_dispersion() const override { return true; }
  arma::vec expected_curvatures(const arma::vec& prediction) const override {
    return arma::ones(prediction.n_elem);
  }
};

}  // namespace

void add_gamma_loss(Registry& registry) {
  registry.add<GammaLoss>(
      {.name = "gamma",
       .help = "Gamma regression for positive targets: the mean of y exp(-eta) + eta.",
       .input = Input::kPositive,
       .mean = exponential_mean});
}

}  // namespace proxnewton
