// Minus the log partial likelihood, over the total weight. partial_likelihood.hpp has the formula.
#include <mutex>
#include <proxnewton/likelihood.hpp>
#include <proxnewton/vectorized.hpp>

#include "core/linear/engine.hpp"
#include "core/linear/split_coupling.hpp"
#include "core/numeric/scan.hpp"
#include "problems/losses/cox/cox_coupling.hpp"
#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

class CoxLoss : public LinearModelLoss,
                public Likelihood,
                public CoupledScores,
                public SplitCoupling {
 public:
  CoxLoss(const Data& data, const Options& options)
      : LinearModelLoss(shift_invariant(data), 1, Coupling::kSamples),
        sums_(data.targets, options.matrix("strata"), weights(), options.word("ties") == "efron",
              Ranks(communicator())),
        log_count_(
            std::log(Ranks(communicator()).total(static_cast<double>(arma::accu(weights() > 0))))) {
  }

  void terms(Samples& s) const override {
    const PartialLikelihood::Denominators at = sums_.denominators(s.prediction);
    const PartialLikelihood::Expectations expected = sums_.expectations(at);
    s.value.zeros();
    s.derivative = s.curvature = expected.events;
    for_each_event([&](Index t, Index i) {
      const double unit = at.units.exponent[sums_.sets().times[t].node];
      s.value[i] = expected.mean_logs[t] + log_count_ + (unit - s.prediction[i]);
      s.derivative[i] -= 1;
    });
  }

  // As if each time's events were alone at risk, with equal predictions.
  double perfect_fit() const override {
    arma::vec logs = sums_.mean_tie_logs();
    for (Index t = 0; t < logs.n_elem; ++t)
      logs[t] += std::log(sums_.sets().times[t].weight) + log_count_;
    return sums_.weighted_total(logs);
  }

  // Each logarithm has the slope p - e, where p holds the shares of those at risk and e those of
  // the time's events alone. At s times that slope its gap is the divergence KL(s p + (1 - s) e,
  // p), which is at most log(1 + (1 - s)^2 sum(e^2 / p)). Near s = 1 that is of second order.
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override {
    std::optional<DualPoint> point = LinearModelLoss::dual_point(x, gradient, unpenalized);
    if (!point || !same_bits(point->slope, gradient)) return point;
    point->gap = [this, plain = std::move(point->gap),
                  surprises = sums_.surprises(LinearEngine::prediction(*this, x))](double s) {
      arma::vec bounds = (1 - s) * (1 - s) * surprises;
      log1p_in_place(bounds);
      const double bound = sums_.weighted_total(bounds);
      return std::fmin(plain(s), bound);
    };
    return point;
  }

  arma::mat coupling_times(const arma::vec& prediction, const arma::mat& v) const override {
    return coupled_at(prediction)->times(v);
  }
  arma::mat rough_coupling_times(const arma::vec& prediction, const arma::mat& v) const override {
    return coupled_at(prediction)->pooled_times(v);
  }

  // The score residuals. Being at risk gives a sample its row of the Hessian times the change, and
  // an event adds the mean change of those at risk, less its own.
  arma::vec scores(const arma::vec& prediction, const arma::vec& change) const override {
    const PartialLikelihood::Denominators at = sums_.denominators(prediction);
    const arma::vec means = sums_.mean_changes(at, change);
    arma::vec own = sums_.expectations(at).events % change;
    for_each_event([&](Index t, Index i) { own[i] += means[t] - change[i]; });
    return weights() % own - coupling_times(prediction, change);
  }

 private:
  // Calls visit(the time's number, the sample).
  template <class Visit>
  void for_each_event(Visit visit) const {
    const RiskSets& sets = sums_.sets();
    for (Index t = 0; t < sets.times.size(); ++t) {
      for (Index e = sets.times[t].begin; e < sets.times[t].end; ++e) visit(t, sets.events[e]);
    }
  }

  // Cached, since building a Gram matrix calls this many times at one point, from several threads.
  std::shared_ptr<const CoxCoupling> coupled_at(const arma::vec& prediction) const {
    const std::scoped_lock lock(mutex_);
    if (sums_.sharing_ranks().any(last_ == nullptr || !same_bits(last_->prediction(), prediction)))
      last_ = std::make_shared<CoxCoupling>(sums_, prediction);
    return last_;
  }

  PartialLikelihood sums_;
  // Inside the logarithms the weights count as having the mean 1.
  double log_count_;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const CoxCoupling> last_;
};

}  // namespace

void add_cox_loss(Registry& registry) {
  registry.add<CoxLoss>(
      {.name = "cox",
       .help = "Proportional hazards: minus the log partial likelihood, over the number of "
               "samples, with the weights scaled to the mean 1. The targets are (time, event) or "
               "(start, stop, event). There is no intercept; the response is the relative risk, "
               "exp(eta - centre).",
       .options = {OptionSpec::word("ties", {"efron", "breslow"},
                                    "The approximation for events at the same time."),
                   OptionSpec::matrix("strata", {},
                                      "A label per sample. Each stratum has its own baseline."),
                   OptionSpec::number("centre", std::nullopt, {},
                                      "The eta whose relative risk is 1. It does not change the "
                                      "fit. By default a model takes that of the columns' means, "
                                      "with indicators at 0.")},
       .input = Input::kSurvival,
       .mean = exponential_mean});
}

}  // namespace proxnewton
