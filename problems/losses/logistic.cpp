// The mean of log(1 + exp(-y eta)), with y = -1 or 1
#include <proxnewton/likelihood.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>

#include "core/kernels/samples.hpp"

namespace proxnewton {
namespace {

class LogisticLoss : public LinearModelLoss, public Likelihood {
 public:
  explicit LogisticLoss(const Data& data) : LinearModelLoss(with_signed_targets(data)) {}

  void terms(Samples& s) const override {
    kernels::logistic_terms(s.prediction.memptr(), s.target.memptr(), s.size(), s.value.memptr(),
                            {s.derivative.memptr(), s.curvature.memptr()});
  }

  void conjugates(Samples& s) const override {
    kernels::logistic_conjugates(s.derivative.memptr(), s.target.memptr(), s.size(),
                                 s.value.memptr());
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
