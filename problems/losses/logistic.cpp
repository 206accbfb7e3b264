// The mean of log(1 + exp(-y eta)), with y = -1 or 1
#include <proxnewton/likelihood.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>
#include <proxnewton/vectorized.hpp>

namespace proxnewton {
namespace {

class LogisticLoss : public LinearModelLoss, public Likelihood {
 public:
  explicit LogisticLoss(const Data& data) : LinearModelLoss(with_signed_targets(data)) {}

  // The value and both derivatives come from exp(-|eta|), which cannot overflow.
  void terms(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) s.value[i] = -std::abs(s.prediction[i]);
    exp_in_place(s.value);
    for (Index i = 0; i < s.size(); ++i) {
      const double likelier = 1 / (1 + s.value[i]);
      const double rarer = s.value[i] * likelier;
      s.derivative[i] = -s.target[i] * (s.target[i] * s.prediction[i] > 0 ? rarer : likelier);
      s.curvature[i] = likelier * rarer;
    }
    log1p_in_place(s.value);
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] += std::max(-s.target[i] * s.prediction[i], 0.0);
    }
  }

  // p log p + (1 - p) log(1 - p), where p = -y derivative must lie in [0, 1].
  void conjugates(Samples& s) const override {
    const arma::vec p = -s.target % s.derivative;
    arma::vec log_rest = -p;
    log1p_in_place(log_rest);
    s.value = p;
    log_in_place(s.value);
    for (Index i = 0; i < s.size(); ++i) {
      if (p[i] > 0 && p[i] < 1) {
        s.value[i] = p[i] * s.value[i] + (1 - p[i]) * log_rest[i];
      } else {
        s.value[i] = p[i] == 0 || p[i] == 1 ? 0 : kInfinity;
      }
    }
  }

  double perfect_fit() const override { return 0; }
};

arma::mat logistic_mean(arma::mat prediction) {
  for (double& eta : prediction) eta = 1 / (1 + std::exp(-eta));
  return prediction;
}

}  // namespace

void add_logistic_loss(Registry& registry) {
  registry.add<LogisticLoss>(
      {.name = "logistic",
       .help = "Logistic regression: the mean of log(1 + exp(-y eta)), where y is 1 for the larger "
               "or later of two labels and -1 for the other.",
       .input = Input::kTwoClasses,
       .mean = logistic_mean});
}

}  // namespace proxnewton
