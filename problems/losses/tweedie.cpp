// The mean of y exp(-a eta) / a + exp(b eta) / b, with a = power - 1 and b = 2 - power
#include <proxnewton/likelihood.hpp>
#include <proxnewton/vectorized.hpp>

#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

class TweedieLoss : public LogLinkLoss, public Likelihood, public ExpectedCurvatures {
 public:
  TweedieLoss(const Data& data, const Options& options)
      : LogLinkLoss(data, options.number("power")),
        a_(options.number("power") - 1),
        b_(2 - options.number("power")) {}

  void terms(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] = -a_ * s.prediction[i];
      s.curvature[i] = b_ * s.prediction[i];
    }
    exp_in_place(s.value);
    exp_in_place(s.curvature);
    for (Index i = 0; i < s.size(); ++i) {
      const double falling = s.target[i] == 0 ? 0 : s.target[i] * s.value[i];
      const double rising = s.curvature[i];
      s.value[i] = falling / a_ + rising / b_;
      s.derivative[i] = rising - falling;
      s.curvature[i] = a_ * falling + b_ * rising;
    }
  }

  void conjugates(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) s.value[i] = conjugate(s.derivative[i], s.target[i]);
  }

  bool has_dispersion() const override { return true; }
  arma::vec expected_curvatures(const arma::vec& prediction) const override {
    return exponential_mean(b_ * prediction);
  }

 private:
  double conjugate(double slope, double y) const {
    if (y == 0) {
      if (slope <= 0) return slope == 0 ? 0 : kInfinity;
      return slope * (std::log(slope) - 1) / b_;
    }
    // The loss's derivative equals the slope where exp(b eta) = slope + y exp(-a eta). For a
    // negative slope, mirroring eta about log y gives the same equation with a and b exchanged.
    const double unit = std::pow(y, b_);
    const double shift =
        slope >= 0 ? balance(slope / unit, a_, b_) : -balance(-slope / unit, b_, a_);
    return slope * (std::log(y) + shift) -
           unit * (std::exp(-a_ * shift) / a_ + std::exp(b_ * shift) / b_);
  }

  // The root of b z - log(level + exp(-a z)). The function is increasing and concave, so Newton's
  // steps from below converge monotonically.
  static double balance(double level, double a, double b) {
    constexpr int kMostSteps = 100;
    double z = level > 1 ? std::log(level) / b : 0;
    for (int k = 0; k < kMostSteps; ++k) {
      const double falling = std::exp(-a * z);
      const double step =
          (std::log(level + falling) - b * z) / (b + a * falling / (level + falling));
      z += step;
      if (!(step > 1e-9)) break;
    }
    return z;
  }

  double a_;
  double b_;
};

}  // namespace

void add_tweedie_loss(Registry& registry) {
  registry.add<TweedieLoss>(
      {.name = "tweedie",
       .help = "Tweedie regression for amounts with exact zeros: the mean of "
               "y exp((1 - p) eta) / (p - 1) + exp((2 - p) eta) / (2 - p).",
       .options = {OptionSpec::number("power", 1.5, Bounds::between(1, 2),
                                      "p, where the variance grows as the mean to the p. The ends "
                                      "are 'poisson' and 'gamma'.")},
       .input = Input::kNonnegative,
       .mean = exponential_mean});
}

}  // namespace proxnewton
