// A time with d events of total weight W adds (W / d) times the sum over l < d of log(R - f_l D) to
// minus the log partial likelihood, less the events' sum of w eta. R and D sum w exp(eta) over
// those at risk and over the events; f_l is l / d for Efron, and 0 for Breslow.
#pragma once

#include "problems/losses/cox/risk_sets.hpp"

namespace proxnewton {

// The sums of that formula and of its derivatives. Where times are shared, all ranks make the same
// calls.
class PartialLikelihood {
 public:
  template <std::size_t kLanes>
  using Lanes = std::vector<std::array<double, kLanes>>;

  struct Denominators {
    SumGraph::Units units;
    // Per logarithm: R - f_l D, in the unit of R.
    arma::vec sums;
    // Per logarithm: f_l, times what converts D to that unit.
    arma::vec removed;
  };

  struct Expectations {
    // Per sample: its exp(eta) times its cumulative hazard.
    arma::vec events;
    // Per time: the mean of its logarithms, less that of R's unit.
    arma::vec mean_logs;
  };

  // As RiskSets. The weights must outlive this object.
  PartialLikelihood(const arma::mat& targets, const arma::mat& strata, const arma::vec& weights,
                    bool efron, const Ranks& ranks);

  const RiskSets& sets() const { return sets_; }
  const arma::vec& weights() const { return weights_; }
  // Those that a call involves: none, unless times are shared.
  const Ranks& sharing_ranks() const { return sharing_; }
  // The sum over all ranks' times of their weights times these values.
  double weighted_total(const arma::vec& per_time) const;

  Denominators denominators(const arma::mat& prediction) const;
  Expectations expectations(const Denominators& at) const;
  // Per time: the derivatives of its term in R and in D.
  Lanes<2> hazards(const Denominators& at) const;
  // Per time: its off-diagonal part of the Hessian is a quadratic form in the changes of R and D.
  // These are its coefficients of RR, RD and DD.
  Lanes<3> moments(const Denominators& at) const;

  // Per node: the sum of w v exp(eta) over this rank's samples, for the columns of v from `first`.
  template <std::size_t kLanes>
  Lanes<kLanes> own_sums(const SumGraph::Units& units, const arma::mat& v, Index first) const {
    Lanes<kLanes> sums(sets_.graph.nodes());
    for (Index i = 0; i < v.n_rows; ++i) {
      for (Index k = 0; k < kLanes; ++k) sums[i][k] = weights_[i] * v.at(i, first + k);
    }
    sets_.graph.gather(units, sums);
    return sums;
  }

  // These are per time, and means over its logarithms. The first is of log(1 - f_l).
  arma::vec mean_tie_logs() const;
  // Of the mean of `change` among those at risk.
  arma::vec mean_changes(const Denominators& at, const arma::vec& change) const;
  // Of sum(e^2 / p), where p holds the shares of those at risk and e those of the events alone.
  arma::vec surprises(const arma::mat& prediction) const;

 private:
  using Time = RiskSets::Time;

  template <std::size_t kLanes, class Term>
  Lanes<kLanes> means_over_logs(Term term) const;
  Lanes<1> risk_sums(const SumGraph::Units& units, const arma::vec& v) const;

  const arma::vec& weights_;
  Ranks ranks_;
  RiskSets sets_;
  Ranks sharing_;
  // The shared times that are tied.
  std::vector<Index> shared_ties_;
};

}  // namespace proxnewton
