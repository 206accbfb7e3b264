// The mean of tau r + h log(1 + exp(-r / h)), with r = y - eta: the check function, convolved with
// a logistic kernel of bandwidth h
#include <boost/math/special_functions/erf.hpp>
#include <numbers>
#include <proxnewton/likelihood.hpp>

#include "core/runtime/ranks.hpp"
#include "problems/losses/regression.hpp"
#include "problems/losses/softplus.hpp"

namespace proxnewton {
namespace {

// The width of the values without this share at each end.
double quantile_range(const arma::mat& values, const arma::vec& weights, double tail,
                      const Ranks& ranks) {
  return weighted_quantile(values, weights, 1 - tail, ranks) -
         weighted_quantile(values, weights, tail, ranks);
}

// The smoothing's bias grows as h^2, so at this rate it vanishes faster than the standard error.
// The offset is left out, so that predictions can be scored with the targets alone.
double default_bandwidth(const Data& data, const arma::vec& weights) {
  const Ranks ranks(data.communicator.get());
  double spread = quantile_range(data.targets, weights, 0.25, ranks);
  // Most targets may be equal, as where they are zero.
  if (spread == 0) spread = quantile_range(data.targets, weights, 0, ranks);
  if (spread == 0) spread = 1;
  return spread / 4 / std::cbrt(ranks.total(static_cast<double>(arma::accu(weights > 0))));
}

// Hall and Sheather's bandwidth for the density at the tau quantile of n standard normal numbers.
double density_bandwidth(double tau, double samples) {
  const auto normal_quantile = [](double p) {
    using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * p, Policy());
  };
  const double z = normal_quantile(tau);
  const double level = normal_quantile(0.975) * arma::normpdf(z);
  double reach = std::cbrt(1.5 * level * level / (2 * z * z + 1) / samples);
  while (reach >= std::min(tau, 1 - tau)) reach /= 2;
  return normal_quantile(tau + reach) - normal_quantile(tau - reach);
}

class QuantileLoss : public InterceptStartLoss, public ExpectedCurvatures {
 public:
  QuantileLoss(const Data& data, const Options& options)
      : InterceptStartLoss(with_one_target(data)),
        targets_(data.targets),
        tau_(options.number("tau")),
        bandwidth_(options.has("bandwidth") ? options.number("bandwidth")
                                            : default_bandwidth(data, weights())) {
    if (!data.intercept) return;
    arma::mat residuals = data.targets;
    if (!data.offset.empty()) residuals -= data.offset;
    start_at({weighted_quantile(residuals, weights(), tau_, Ranks(communicator()))});
  }

  void terms(Samples& s) const override {
    const arma::vec excess = (s.prediction - s.target) / bandwidth_;
    const Softplus at(excess);
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] = bandwidth_ * (at.value[i] - tau_ * excess[i]);
      s.derivative[i] = at.first[i] - tau_;
      s.curvature[i] = at.second[i] / bandwidth_;
    }
  }

  void conjugates(Samples& s) const override {
    const arma::vec entropy = softplus_conjugate(s.derivative + tau_);
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] = s.derivative[i] * s.target[i] + bandwidth_ * entropy[i];
    }
  }

  // Too few residuals lie within h of zero to give their density there. Powell's estimate takes a
  // normal kernel on the residuals' own scale, here at least as wide as the loss's.
  arma::vec expected_curvatures(const arma::vec& prediction) const override {
    constexpr double kNormalQuartiles = 1.34;
    constexpr double kKernelDeviation = std::numbers::pi / std::numbers::sqrt3;
    const arma::vec residuals = targets_ - prediction;
    const arma::vec centred = residuals - arma::dot(weights(), residuals);
    const double scale =
        std::min(std::sqrt(arma::dot(weights(), arma::square(centred))),
                 quantile_range(residuals, weights(), 0.25, Ranks()) / kNormalQuartiles);
    const auto samples = static_cast<double>(arma::accu(weights() > 0));
    const double width =
        std::max(scale * density_bandwidth(tau_, samples), kKernelDeviation * bandwidth_);
    return arma::normpdf(residuals, 0.0, width);
  }

 private:
  arma::vec targets_;
  double tau_;
  double bandwidth_;
};

}  // namespace

void add_quantile_loss(Registry& registry) {
  registry.add<QuantileLoss>(
      {"quantile",
       "Smoothed quantile regression: the mean of tau r + h log(1 + exp(-r / h)), with "
       "r = y - eta. That is at most h log 2 above the check function.",
       {OptionSpec::number("tau", 0.5, Bounds::between(0, 1), "The quantile to fit."),
        OptionSpec::number(
            "bandwidth", std::nullopt, Bounds::above(0),
            "h, in the targets' units. By default their interquartile range over "
            "4 n^(1/3). Lower it where the noise is far smaller than that range.")}});
}

}  // namespace proxnewton
