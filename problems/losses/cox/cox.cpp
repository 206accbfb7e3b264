// Minus the log partial likelihood, over the total weight. A time with d events of total weight W
// adds (W / d) times the sum over l < d of log(R - f_l D), less the events' sum of w eta. R and D
// sum w exp(eta) over those at risk and over the events; f_l is l / d for Efron, 0 for Breslow.
#include <mutex>
#include <proxnewton/likelihood.hpp>
#include <proxnewton/vectorized.hpp>

#include "core/linear/engine.hpp"
#include "core/numeric/scan.hpp"
#include "problems/losses/cox/risk_sets.hpp"
#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

class CoxLoss : public LinearModelLoss, public Likelihood, public CoupledScores {
 public:
  CoxLoss(const Data& data, const Options& options)
      : LinearModelLoss(shift_invariant(data), 1, Coupling::kSamples),
        sets_(data.targets, options.matrix("strata"), weights()),
        log_count_(std::log(static_cast<double>(arma::accu(weights() > 0)))) {
    for (const Time& time : sets_.times) {
      const bool tied = time.end - time.begin > 1 && options.word("ties") == "efron";
      tie_nodes_.push_back(tied ? sets_.graph.add_nodes(1) : kUntied);
      for (Index e = time.begin; tied && e < time.end; ++e) {
        sets_.graph.add_edge(sets_.events[e], tie_nodes_.back());
      }
    }
    sets_.graph.finish();
  }

  void terms(Samples& s) const override {
    Denominators at = denominators(s.prediction);
    const arma::vec expected = expected_events(at);
    s.value.zeros();
    s.derivative = s.curvature = expected;
    log_in_place(at.sums);
    for (const Time& time : sets_.times) {
      double mean_log = 0;
      for (Index e = time.begin; e < time.end; ++e) mean_log += at.sums[e];
      mean_log = mean_log / event_count(time) + log_count_;
      for (Index e = time.begin; e < time.end; ++e) {
        const Index i = sets_.events[e];
        s.value[i] = mean_log + (at.units.exponent[time.node] - s.prediction[i]);
        s.derivative[i] -= 1;
      }
    }
  }

  // As if each time's events were alone at risk, with equal predictions.
  double perfect_fit() const override {
    double sum = 0;
    for (Index t = 0; t < sets_.times.size(); ++t) {
      const Time& time = sets_.times[t];
      sum += time.weight * (std::log(time.weight) + log_count_);
      for (Index e = time.begin; tied(t) && e < time.end; ++e) {
        sum += mean_weight(time) * std::log1p(-tie_fraction(time, e));
      }
    }
    return sum;
  }

  // Each logarithm has the slope p - e, where p holds the shares of those at risk and e those of
  // the time's events alone. At s times that slope its gap is the divergence KL(s p + (1 - s) e,
  // p), which is at most log(1 + (1 - s)^2 sum(e^2 / p)). Near s = 1 that is of second order.
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override {
    std::optional<DualPoint> point = LinearModelLoss::dual_point(x, gradient, unpenalized);
    if (!point || !same_bits(point->slope, gradient)) return point;
    point->gap = [this, plain = std::move(point->gap),
                  sums = surprises(LinearEngine::prediction(*this, x))](double s) {
      arma::vec bounds = (1 - s) * (1 - s) * sums;
      log1p_in_place(bounds);
      double sum = 0;
      for (Index t = 0; t < bounds.n_elem; ++t) sum += sets_.times[t].weight * bounds[t];
      return std::fmin(plain(s), sum);
    };
    return point;
  }

  arma::mat coupling_times(const arma::vec& prediction, const arma::mat& v) const override {
    constexpr Index kPanel = 8;
    const std::shared_ptr<const Coupled> at = coupled_at(prediction);
    arma::mat out(arma::size(v), arma::fill::none);
    const Index in_panels = v.n_cols / kPanel * kPanel;
    couple<kPanel>(*at, v, 0, in_panels, out);
    couple<1>(*at, v, in_panels, v.n_cols, out);
    return out;
  }

  // The score residuals. Being at risk gives a sample its row of the Hessian times the change, and
  // an event adds the mean change of those at risk, less its own.
  arma::vec scores(const arma::vec& prediction, const arma::vec& change) const override {
    const Denominators at = denominators(prediction);
    const arma::vec& weight = weights();
    Lanes<1> sums(sets_.graph.nodes());
    for (Index i = 0; i < weight.n_elem; ++i) sums[i][0] = weight[i] * change[i];
    sets_.graph.gather(at.units, sums);
    arma::vec own = expected_events(at) % change;
    for (Index t = 0; t < sets_.times.size(); ++t) {
      const Time& time = sets_.times[t];
      double mean = 0;
      for (Index e = time.begin; e < time.end; ++e) {
        mean += (sums[time.node][0] - at.removed[e] * sums[tie_nodes_[t]][0]) / at.sums[e];
      }
      for (Index e = time.begin; e < time.end; ++e) {
        own[sets_.events[e]] += mean / event_count(time) - change[sets_.events[e]];
      }
    }
    return weight % own - coupling_times(prediction, change);
  }

 private:
  using Time = RiskSets::Time;
  template <std::size_t kLanes>
  using Lanes = std::vector<std::array<double, kLanes>>;
  static constexpr Index kUntied = 0;

  struct Denominators {
    SumGraph::Units units;
    // Per event: R - f_l D, in the unit of R.
    arma::vec sums;
    // Per event: f_l, times what converts D to that unit.
    arma::vec removed;
  };

  // A time's off-diagonal part of the Hessian is a quadratic form in the changes of R and D, with
  // these coefficients.
  struct Moments {
    double risk = 0;
    double mixed = 0;
    double ties = 0;
  };

  struct Coupled {
    arma::mat prediction;
    SumGraph::Units units;
    std::vector<Moments> moments;
  };

  static double event_count(const Time& time) { return static_cast<double>(time.end - time.begin); }
  static double mean_weight(const Time& time) { return time.weight / event_count(time); }
  static double tie_fraction(const Time& time, Index e) {
    return static_cast<double>(e - time.begin) / event_count(time);
  }
  bool tied(Index t) const { return tie_nodes_[t] != kUntied; }

  Denominators denominators(const arma::mat& prediction) const {
    Denominators at{sets_.graph.units(prediction), arma::vec(sets_.events.size()),
                    arma::vec(sets_.events.size())};
    const arma::vec& weight = weights();
    Lanes<1> sums(sets_.graph.nodes());
    for (Index i = 0; i < weight.n_elem; ++i) sums[i][0] = weight[i];
    sets_.graph.gather(at.units, sums);
    for (Index t = 0; t < sets_.times.size(); ++t) {
      const Time& time = sets_.times[t];
      const Index tie = tie_nodes_[t];
      if (!tied(t)) {
        for (Index e = time.begin; e < time.end; ++e) at.sums[e] = sums[time.node][0];
        continue;
      }
      const double shift = at.units.exponent[tie] - at.units.exponent[time.node];
      const double conversion = shift == 0 ? 1 : std::exp(shift);
      for (Index e = time.begin; e < time.end; ++e) {
        at.removed[e] = tie_fraction(time, e) * conversion;
        at.sums[e] = sums[time.node][0] - at.removed[e] * sums[tie][0];
      }
    }
    return at;
  }

  // The expected number of events of each sample: its exp(eta) times its cumulative hazard.
  arma::vec expected_events(const Denominators& at) const {
    Lanes<1> expected(sets_.graph.nodes());
    for (Index t = 0; t < sets_.times.size(); ++t) {
      const Time& time = sets_.times[t];
      for (Index e = time.begin; e < time.end; ++e) {
        const double hazard = mean_weight(time) / at.sums[e];
        expected[time.node][0] += hazard;
        if (tied(t)) expected[tie_nodes_[t]][0] -= hazard * at.removed[e];
      }
    }
    sets_.graph.scatter(at.units, expected);
    arma::vec events(weights().n_elem, arma::fill::none);
    for (Index i = 0; i < events.n_elem; ++i) events[i] = expected[i][0];
    return events;
  }

  // Per time: the mean over its logarithms of sum(e^2 / p).
  arma::vec surprises(const arma::mat& prediction) const {
    const Denominators at = denominators(prediction);
    arma::vec inverse_risks(sets_.events.size(), arma::fill::none);
    for (const Time& time : sets_.times) {
      for (Index e = time.begin; e < time.end; ++e) {
        inverse_risks[e] = at.units.exponent[time.node] - prediction[sets_.events[e]];
      }
    }
    exp_in_place(inverse_risks);
    const arma::vec& weight = weights();
    arma::vec found(sets_.times.size(), arma::fill::none);
    for (Index t = 0; t < found.n_elem; ++t) {
      const Time& time = sets_.times[t];
      double at_risk = 0;
      double events = 0;
      for (Index e = time.begin; e < time.end; ++e) {
        at_risk += tied(t) ? at.sums[e] / (1 - tie_fraction(time, e)) : at.sums[e];
        events += weight[sets_.events[e]] * inverse_risks[e];
      }
      found[t] = at_risk / time.weight * events / (time.weight * event_count(time));
    }
    return found;
  }

  std::vector<Moments> second_moments(const Denominators& at) const {
    std::vector<Moments> moments(sets_.times.size());
    for (Index t = 0; t < sets_.times.size(); ++t) {
      const Time& time = sets_.times[t];
      for (Index e = time.begin; e < time.end; ++e) {
        const double share = mean_weight(time) / at.sums[e] / at.sums[e];
        const double fraction = at.removed[e];
        moments[t].risk += share;
        moments[t].mixed -= share * fraction;
        moments[t].ties += share * fraction * fraction;
      }
    }
    return moments;
  }

  // Cached, since building a Gram matrix calls this many times at one point, from several threads.
  std::shared_ptr<const Coupled> coupled_at(const arma::vec& prediction) const {
    const std::scoped_lock lock(mutex_);
    if (last_ == nullptr || !same_bits(last_->prediction, prediction)) {
      const Denominators at = denominators(prediction);
      last_ = std::make_shared<Coupled>(Coupled{prediction, at.units, second_moments(at)});
    }
    return last_;
  }

  // The coupling times some columns of v, kLanes at a time.
  template <std::size_t kLanes>
  void couple(const Coupled& at, const arma::mat& v, Index begin, Index end, arma::mat& out) const {
    const SumGraph::Units& units = at.units;
    const std::vector<Moments>& moments = at.moments;
    const arma::vec& weight = weights();
    Lanes<kLanes> sums;
    Lanes<kLanes> products;
    for (Index first = begin; first < end; first += kLanes) {
      sums.assign(sets_.graph.nodes(), {});
      products.assign(sets_.graph.nodes(), {});
      for (Index i = 0; i < v.n_rows; ++i) {
        for (Index k = 0; k < kLanes; ++k) sums[i][k] = weight[i] * v.at(i, first + k);
      }
      sets_.graph.gather(units, sums);
      for (Index t = 0; t < moments.size(); ++t) {
        const Index node = sets_.times[t].node;
        const Index tie = tie_nodes_[t];
        for (Index k = 0; k < kLanes; ++k) products[node][k] = moments[t].risk * sums[node][k];
        for (Index k = 0; tied(t) && k < kLanes; ++k) {
          products[node][k] += moments[t].mixed * sums[tie][k];
          products[tie][k] = moments[t].mixed * sums[node][k] + moments[t].ties * sums[tie][k];
        }
      }
      sets_.graph.scatter(units, products);
      for (Index i = 0; i < v.n_rows; ++i) {
        for (Index k = 0; k < kLanes; ++k) out.at(i, first + k) = weight[i] * products[i][k];
      }
    }
  }

  RiskSets sets_;
  // Inside the logarithms the weights count as having the mean 1.
  double log_count_;
  // Per time: the node of D, where Efron's correction applies.
  std::vector<Index> tie_nodes_;
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const Coupled> last_;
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
