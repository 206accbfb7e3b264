// The mean of -log Phi(y eta), with y = -1 or 1 and the normal distribution function Phi
#include <numbers>
#include <proxnewton/likelihood.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>
#include <proxnewton/vectorized.hpp>

namespace proxnewton {
namespace {

constexpr double kDensityAtZero = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

// f(m) = -log Phi(m) at each margin m. Then -f' is the ratio phi / Phi, and f'' = ratio (ratio +
// m).
struct ProbitTerms {
  explicit ProbitTerms(const arma::vec& margin)
      : value(margin.n_elem, arma::fill::none),
        ratio(arma::square(margin) / -2),
        curvature(margin.n_elem, arma::fill::none) {
    exp_in_place(ratio);
    const Index count = margin.n_elem;
    const double* m = margin.memptr();
    double* odds = value.memptr();
    double* first = ratio.memptr();
    double* second = curvature.memptr();
    for (Index i = 0; i < count; ++i) {
      odds[i] = std::erfc(std::abs(m[i]) / std::numbers::sqrt2) / 2;
    }
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      // Phi and 1 - Phi, of which the smaller is the tail itself. A branch would be mispredicted.
      const double sign = std::copysign(1.0, m[i]);
      const double inverse = 1 / ((1 + sign) / 2 - sign * odds[i]);
      // 1 / Phi - 1, whose log1p is accurate on both sides.
      odds[i] = ((1 - sign) / 2 + sign * odds[i]) * inverse;
      first[i] *= kDensityAtZero * inverse;
      second[i] = first[i] * (first[i] + m[i]);
    }
    log1p_in_place(value);
    for (Index i = 0; i < margin.n_elem; ++i) {
      if (margin[i] < -kFarMargin) far_tail(i, -margin[i]);
    }
  }

  arma::vec value, ratio, curvature;

 private:
  static constexpr double kFarMargin = 6;

  // Far out Phi(-t) underflows and ratio - t cancels, but that is 1 / (t + 2 / (t + 3 / (t +
  // ...))).
  void far_tail(Index i, double t) {
    constexpr int kDepth = 24;
    double excess = 0;
    for (int k = kDepth; k > 0; --k) excess = k / (t + excess);
    ratio[i] = t + excess;
    curvature[i] = ratio[i] * excess;
    value[i] = t * t / 2 + std::log(ratio[i] / kDensityAtZero);
  }
};

// Within about 0.1 of the margin at which phi / Phi is this ratio.
double margin_guess(double ratio) {
  constexpr double kRatioAtZero = 2 * kDensityAtZero;
  if (ratio >= kRatioAtZero) return kRatioAtZero * kRatioAtZero / ratio - ratio;
  const double probability = 1 - ratio / (2 * kRatioAtZero);
  return std::sqrt(std::max(-2 * std::log(ratio * probability / kDensityAtZero), 0.0));
}

class ProbitLoss : public LinearModelLoss, public Likelihood, public ExpectedCurvatures {
 public:
  explicit ProbitLoss(const Data& data) : LinearModelLoss(with_signed_targets(data)) {}

  void terms(Samples& s) const override {
    const ProbitTerms at(s.target % s.prediction);
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] = at.value[i];
      s.derivative[i] = -s.target[i] * at.ratio[i];
      s.curvature[i] = at.curvature[i];
    }
  }

  // The supremum over m of -r m - f(m), where r = -y derivative, by Chebyshev's method. Adding the
  // rise that a cubic predicts for the last step leaves an error of about its fourth power.
  void conjugates(Samples& s) const override {
    constexpr int kMostSteps = 20;
    constexpr double kLastStep = 1e-3;
    // Below this the conjugate is zero to rounding, and zero bounds it.
    constexpr double kLeastRatio = 1e-200;
    const arma::vec given = -s.target % s.derivative;
    arma::vec ratio = given;
    arma::vec margin(s.size(), arma::fill::none);
    for (Index i = 0; i < s.size(); ++i) {
      if (!(ratio[i] > kLeastRatio)) ratio[i] = 2 * kDensityAtZero;
      margin[i] = margin_guess(ratio[i]);
    }
    bool moving = true;
    for (int k = 0; moving && k < kMostSteps; ++k) {
      const ProbitTerms at(margin);
      moving = false;
      for (Index i = 0; i < s.size(); ++i) {
        const double slope = at.ratio[i] - ratio[i];
        const double newton = slope / at.curvature[i];
        // The third derivative over the second.
        const double skew = at.ratio[i] / at.curvature[i] - 2 * at.ratio[i] - margin[i];
        const double bend = std::clamp(skew * newton, -1.0, 1.0);
        s.value[i] = -ratio[i] * margin[i] - at.value[i] + slope * newton * (3 - bend) / 6;
        moving |= std::abs(newton) > kLastStep * (1 + ratio[i]);
        margin[i] += newton * (1 - bend / 2);
      }
    }
    for (Index i = 0; i < s.size(); ++i) {
      if (!(given[i] > kLeastRatio)) s.value[i] = given[i] >= 0 ? 0 : kInfinity;
    }
  }

  double perfect_fit() const override { return 0; }

  arma::vec expected_curvatures(const arma::vec& prediction) const override {
    return ProbitTerms(prediction).ratio % ProbitTerms(-prediction).ratio;
  }
};

arma::mat probit_mean(arma::mat prediction) {
  for (double& eta : prediction) eta = std::erfc(-eta / std::numbers::sqrt2) / 2;
  return prediction;
}

}  // namespace

void add_probit_loss(Registry& registry) {
  registry.add<ProbitLoss>(
      {.name = "probit",
       .help = "Probit regression: the mean of -log Phi(y eta), where Phi is the normal "
               "distribution function, and y is 1 for the larger or later of two labels and -1 "
               "for the other.",
       .input = Input::kTwoClasses,
       .mean = probit_mean});
}

}  // namespace proxnewton
