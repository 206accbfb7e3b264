// A classifier of one's own, which predicts probabilities.
#include <numbers>
#include <proxnewton/proxnewton.hpp>

namespace pn = proxnewton;

// The mean of -log Phi(y eta), where Phi is the normal distribution function and y is -1 or 1.
class Probit : public pn::LinearModelLoss {
 public:
  explicit Probit(const pn::Data& data) : LinearModelLoss(pn::with_signed_targets(data)) {}

  void terms(pn::Samples& s) const override {
    for (pn::Index i = 0; i < s.size(); ++i) {
      const double margin = s.target[i] * s.prediction[i];
      const double probability = std::erfc(-margin / std::numbers::sqrt2) / 2;
      const double ratio = arma::normpdf(margin) / probability;
      s.value[i] = -std::log(probability);
      s.derivative[i] = -s.target[i] * ratio;
      s.curvature[i] = ratio * (ratio + margin);
    }
  }
  double perfect_fit() const override { return 0; }
};

int main() {
  pn::registry().add<Probit>(
      {.name = "my-probit",
       .help = "The mean of -log Phi(y eta).",
       .input = pn::Input::kTwoClasses,
       .mean = [](const arma::mat& eta) -> arma::mat { return arma::normcdf(eta); }});

  const auto table = pn::read_dataset("breast_cancer.csv", {.targets = {"diagnosis"}});
  const pn::Data data{.samples = table.samples, .targets = table.targets, .standardize = true};
  const pn::Result result =
      pn::solve(*pn::make_loss("my-probit", data), *pn::make_penalty("l1"), 0.05);
  const arma::mat chances =
      pn::predict(pn::make_model("my-probit", data, result.solution), data.samples);
  std::cout << "The probabilities run from " << chances.min() << " to " << chances.max() << ".\n";
  return result.converged() && chances.min() >= 0 && chances.max() <= 1 ? 0 : 1;
}
