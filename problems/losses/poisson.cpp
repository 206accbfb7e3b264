// The mean of exp(eta) - y eta
#include <proxnewton/likelihood.hpp>
#include <proxnewton/vectorized.hpp>

#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

class PoissonLoss : public LogLinkLoss, public Likelihood {
 public:
  explicit PoissonLoss(const Data& data) : LogLinkLoss(data, 1) {}

  void terms(Samples& s) const override {
    std::copy_n(s.prediction.begin(), s.size(), s.curvature.begin());
    exp_in_place(s.curvature);
    for (Index i = 0; i < s.size(); ++i) {
      const double mean = s.curvature[i];
      s.value[i] = mean == kInfinity ? mean : mean - s.target[i] * s.prediction[i];
      s.derivative[i] = mean - s.target[i];
    }
  }

  void conjugates(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) s.value[i] = s.derivative[i] + s.target[i];
    exp_conjugate_in_place(s.value);
  }
};

}  // namespace

void add_poisson_loss(Registry& registry) {
  registry.add<PoissonLoss>({.name = "poisson",
                             .help = "Poisson regression for counts: the mean of exp(eta) - y eta.",
                             .input = Input::kNonnegative,
                             .mean = exponential_mean});
}

}  // namespace proxnewton
