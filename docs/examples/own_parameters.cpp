// A loss with a parameter of its own: least squares that also fits the noise's scale.
#include <proxnewton/proxnewton.hpp>

namespace pn = proxnewton;

// The mean of (eta - y)^2 / (2 sigma) + sigma / 2.
class ScaledSquares : public pn::ProfiledLoss {
 public:
  ScaledSquares(const pn::Data& data, const pn::Options& options)
      : ProfiledLoss(data, 1, options) {}

  void joint_terms(pn::Samples& s, pn::Parameters& theta) const override {
    const double sigma = theta[0];
    for (pn::Index i = 0; i < s.size(); ++i) {
      const double r = (s.prediction[i] - s.target[i]) / sigma;
      s.value[i] = sigma > 0 ? sigma * (r * r + 1) / 2 : pn::kInfinity;
      s.derivative[i] = r;
      s.curvature[i] = 1 / sigma;
      theta.add_derivative(i, 0, (1 - r * r) / 2, -r / sigma);
      theta.add_curvature(i, 0, 0, r * r / sigma);
    }
  }
  arma::vec initial_parameters(const arma::vec& /*prediction*/) const override { return {1}; }
};

int main() {
  pn::registry().add<ScaledSquares>(
      {"scaled-squares", "The square-root lasso's loss.", pn::ProfiledLoss::option_specs()});
  const auto table = pn::read_dataset("breast_cancer.csv", {.targets = {"radius_mean"}});
  const pn::Data data{.samples = table.samples, .targets = table.targets, .standardize = true};
  const pn::Result result =
      pn::solve(*pn::make_loss("scaled-squares", data), *pn::make_penalty("l1"), 0.1);

  const pn::Model model = pn::make_model("scaled-squares", data, result.solution);
  const double sigma = pn::own_parameters(model)[0];
  std::cout << result.message << "\nThe noise's scale is " << sigma << ".\n";

  // The best sigma is the root mean square of the residuals.
  const double spread = arma::stddev(arma::vec(pn::predict(model, data.samples) - data.targets), 1);
  return result.converged() && std::abs(sigma - spread) < 1e-6 * sigma ? 0 : 1;
}
