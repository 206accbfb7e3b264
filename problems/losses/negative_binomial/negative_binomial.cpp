// Minus the mean log likelihood of counts with the mean mu = exp(eta) and the variance
// mu + mu^2 / theta. With p = mu / (mu + theta), the derivative in eta is (y + theta) p - y.
#include <proxnewton/profiled_loss.hpp>

#include "core/curvature/loss_curvature.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/ranks.hpp"
#include "core/runtime/solve_scope.hpp"
#include "problems/losses/negative_binomial/counts.hpp"
#include "problems/losses/regression.hpp"
#include "problems/losses/softplus.hpp"

namespace proxnewton {
namespace {

class NegativeBinomialLoss : public LogLinkLoss,
                             public Likelihood,
                             public ExpectedCurvatures,
                             public OwnParameters {
 public:
  // It is the same for every theta, so that their deviances can be compared.
  double perfect_fit() const override { return least_loss_; }

  arma::vec expected_curvatures(const arma::vec& prediction) const override {
    const double theta = parameters_at(prediction)[0];
    return theta * Softplus(prediction - std::log(theta)).first;
  }

 protected:
  NegativeBinomialLoss(const Data& data, Coupling coupling)
      : LogLinkLoss(data, 1, coupling),
        counts_(data.targets, weights()),
        least_loss_(Ranks(communicator()).total(counts_.least_loss())) {}

  // Returns each sample's p.
  arma::vec terms_at(double theta, const std::vector<ThetaTerm>& constants, Samples& s) const {
    Softplus at(s.prediction - std::log(theta));
    for (Index i = 0; i < s.size(); ++i) {
      const double y = s.target[i];
      s.value[i] = (y + theta) * at.value[i] - y * s.prediction[i] +
                   constants[counts_.place(s.first + i)].value;
      s.derivative[i] = theta * at.first[i] - y * (1 - at.first[i]);
      s.curvature[i] = (y + theta) * at.second[i];
    }
    return std::move(at.first);
  }

  const Counts& counts() const { return counts_; }

 private:
  Counts counts_;
  double least_loss_;
};

class GivenThetaLoss : public NegativeBinomialLoss {
 public:
  GivenThetaLoss(const Data& data, double theta)
      : NegativeBinomialLoss(data, Coupling::kNone),
        theta_(theta),
        constants_(counts().constants(theta)) {}

  void terms(Samples& s) const override { terms_at(theta_, constants_, s); }

  void conjugates(Samples& s) const override {
    const arma::vec entropy = softplus_conjugate((s.derivative + s.target) / (s.target + theta_));
    const double log_theta = std::log(theta_);
    for (Index i = 0; i < s.size(); ++i) {
      s.value[i] = (s.target[i] + theta_) * entropy[i] +
                   (s.derivative[i] + s.target[i]) * log_theta -
                   constants_[counts().place(s.first + i)].value;
    }
  }

  arma::vec parameters_at(const arma::vec& /*prediction*/) const override { return {theta_}; }

 private:
  double theta_;
  std::vector<ThetaTerm> constants_;
};

// The profile likelihood, as in ProfiledLoss. That class cannot hold theta at a bound, which counts
// with no more than Poisson's variance need, and would take the gamma functions for each sample.
class FittedThetaLoss : public NegativeBinomialLoss,
                        public ParameterDerivatives,
                        public SemidefiniteHessian {
 public:
  explicit FittedThetaLoss(const Data& data)
      : NegativeBinomialLoss(data, Coupling::kSamples), targets_(data.targets) {}

  bool convex() const override { return false; }

  void terms(Samples& s) const override {
    theta_ = counts().best_theta(s.prediction, stamp_.is_current() ? theta_ : 1);
    stamp_.renew();
    terms_at(theta_, counts().constants(theta_), s);
  }

  // The coupling through theta has the mean zero, and could make H indefinite. So only the
  // products have it.
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override {
    holds_theta_ = true;
    return LinearModelLoss::hessian_on(request, exact, std::move(previous));
  }
  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override {
    holds_theta_ = false;
    return LinearModelLoss::hessian_times(x, v);
  }

  arma::mat coupling_times(const arma::vec& prediction, const arma::mat& v) const override {
    const Derivatives at =
        holds_theta_ ? Derivatives{}
                     : derivatives_at(prediction, counts().best_theta(prediction, theta_));
    if (at.inverse.empty()) return arma::zeros(arma::size(v));
    return at.mixed * arma::mat(at.inverse[0] * (at.mixed.t() * v));
  }

  arma::vec parameters_at(const arma::vec& prediction) const override {
    return {counts().best_theta(prediction, 1)};
  }
  Derivatives parameter_derivatives(const arma::vec& prediction) const override {
    return derivatives_at(prediction, parameters_at(prediction)[0]);
  }

 private:
  Derivatives derivatives_at(const arma::vec& prediction, double theta) const {
    const double second = counts().slopes(prediction, theta).second;
    if (theta <= Counts::kLeastTheta || theta >= Counts::kLargestTheta || !(second > 0)) return {};
    const std::vector<ThetaTerm> constants = counts().constants(theta);
    const Softplus at(prediction - std::log(theta));
    const arma::vec& weight = weights();
    Derivatives found{arma::zeros(weight.n_elem), arma::zeros(weight.n_elem),
                      arma::vec{1 / second}};
    for (Index i = 0; i < weight.n_elem; ++i) {
      if (weight[i] == 0) continue;
      const double growth = 1 + targets_[i] / theta;
      found.first[i] =
          weight[i] * (at.value[i] - growth * at.first[i] + constants[counts().place(i)].first);
      found.mixed[i] = weight[i] * (at.first[i] - growth * at.second[i]);
    }
    return found;
  }

  arma::vec targets_;
  bool holds_theta_ = false;
  // The last one. It starts the next search within one solve only, so that results repeat.
  mutable double theta_ = 1;
  mutable SolveStamp stamp_;
};

std::shared_ptr<SmoothFunction> make_negative_binomial(const Data& data, const Options& options) {
  const arma::mat& kept = options.matrix(OwnParameters::kOption);
  if (kept.empty() && options.has("theta")) {
    return std::make_shared<GivenThetaLoss>(data, options.number("theta"));
  }
  if (kept.empty()) return std::make_shared<FittedThetaLoss>(data);
  if (kept.n_elem != 1 || !(kept[0] > 0)) {
    throw InputError("'own-parameters' must be one positive number, theta, but is " +
                     (kept.n_elem == 1 ? text(kept[0]) : shape_text(kept.n_rows, kept.n_cols)));
  }
  return std::make_shared<GivenThetaLoss>(data, kept[0]);
}

}  // namespace

void add_negative_binomial_loss(Registry& registry) {
  registry.add_loss(
      {.name = "negative-binomial",
       .help = "Regression for counts with the mean mu = exp(eta) and the variance "
               "mu + mu^2 / theta: minus the mean log likelihood. It is convex only if theta is "
               "given.",
       .options = ProfiledLoss::option_specs({OptionSpec::number(
           "theta", std::nullopt, Bounds::above(0),
           "The dispersion. By default it is fitted with the coefficients, up to 1e8, which "
           "stands for Poisson's variance.")}),
       .input = Input::kNonnegative,
       .mean = [](const arma::mat& columns) { return exponential_mean(columns.head_cols(1)); }},
      make_negative_binomial);
}

}  // namespace proxnewton
