#include "problems/losses/cox/partial_likelihood.hpp"

#include <proxnewton/vectorized.hpp>

namespace proxnewton {
namespace {

// Replaces the values at these places, which all ranks have, by their sums.
template <std::size_t kLanes>
void sum_places(const Ranks& ranks, const std::vector<Index>& places,
                PartialLikelihood::Lanes<kLanes>& values) {
  if (places.empty()) return;
  std::vector<double> packed;
  for (const Index place : places)
    packed.insert(packed.end(), values[place].begin(), values[place].end());
  ranks.sum(packed);
  for (Index k = 0; k < places.size(); ++k)
    std::copy_n(packed.data() + k * kLanes, kLanes, values[places[k]].begin());
}

template <std::size_t kLanes>
arma::vec lane_of(const PartialLikelihood::Lanes<kLanes>& values, std::size_t lane, Index count) {
  arma::vec out(count, arma::fill::none);
  for (Index i = 0; i < count; ++i) out[i] = values[i][lane];
  return out;
}

}  // namespace

PartialLikelihood::PartialLikelihood(const arma::mat& targets, const arma::mat& strata,
                                     const arma::vec& weights, bool efron, const Ranks& ranks)
    : weights_(weights),
      ranks_(ranks),
      sets_(targets, strata, weights, efron, ranks),
      sharing_(sets_.shared_times > 0 ? ranks : Ranks()) {
  for (Index t = 0; t < sets_.shared_times; ++t) {
    if (sets_.times[t].tied()) shared_ties_.push_back(t);
  }
}

// Per time: the mean of term(time, k) over its logarithms k, on all ranks.
template <std::size_t kLanes, class Term>
PartialLikelihood::Lanes<kLanes> PartialLikelihood::means_over_logs(Term term) const {
  Lanes<kLanes> means(sets_.times.size());
  for (Index t = 0; t < means.size(); ++t) {
    const Time& time = sets_.times[t];
    for (Index k = time.first_log; k < time.end_log; ++k) {
      const std::array<double, kLanes> own = term(time, k);
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        means[t][lane] += time.log_share * own[lane];
    }
  }
  sum_places(ranks_, shared_ties_, means);
  return means;
}

PartialLikelihood::Lanes<1> PartialLikelihood::risk_sums(const SumGraph::Units& units,
                                                         const arma::vec& v) const {
  Lanes<1> sums = own_sums<1>(units, v, 0);
  sum_places(ranks_, sets_.shared_nodes, sums);
  return sums;
}

double PartialLikelihood::weighted_total(const arma::vec& per_time) const {
  double sum = 0;
  for (Index t = ranks_.rank() == 0 ? 0 : sets_.shared_times; t < per_time.n_elem; ++t)
    sum += sets_.times[t].weight * per_time[t];
  return ranks_.total(sum);
}

PartialLikelihood::Denominators PartialLikelihood::denominators(const arma::mat& prediction) const {
  Denominators at{sets_.graph.units(prediction, sets_.shared_nodes, ranks_),
                  arma::vec(sets_.fractions.size()), arma::vec(sets_.fractions.size())};
  const Lanes<1> sums = risk_sums(at.units, arma::ones(weights_.n_elem));
  for (const Time& time : sets_.times) {
    if (!time.tied()) {
      at.sums[time.first_log] = sums[time.node][0];
      continue;
    }
    const double shift = at.units.exponent[time.tie_node] - at.units.exponent[time.node];
    const double conversion = shift == 0 ? 1 : std::exp(shift);
    for (Index k = time.first_log; k < time.end_log; ++k) {
      at.removed[k] = sets_.fractions[k] * conversion;
      at.sums[k] = sums[time.node][0] - at.removed[k] * sums[time.tie_node][0];
    }
  }
  return at;
}

PartialLikelihood::Expectations PartialLikelihood::expectations(const Denominators& at) const {
  arma::vec logs = at.sums;
  log_in_place(logs);
  const Lanes<3> means = means_over_logs<3>([&](const Time& time, Index k) {
    const double hazard = time.weight / at.sums[k];
    return std::array{hazard, -hazard * at.removed[k], logs[k]};
  });
  Lanes<1> expected(sets_.graph.nodes());
  for (Index t = 0; t < means.size(); ++t) {
    const Time& time = sets_.times[t];
    expected[time.node][0] = means[t][0];
    if (time.tied()) expected[time.tie_node][0] = means[t][1];
  }
  sets_.graph.scatter(at.units, expected);
  return {lane_of(expected, 0, weights_.n_elem), lane_of(means, 2, means.size())};
}

PartialLikelihood::Lanes<2> PartialLikelihood::hazards(const Denominators& at) const {
  return means_over_logs<2>([&](const Time& time, Index k) {
    const double hazard = time.weight / at.sums[k];
    return std::array{hazard, -hazard * at.removed[k]};
  });
}

PartialLikelihood::Lanes<3> PartialLikelihood::moments(const Denominators& at) const {
  return means_over_logs<3>([&](const Time& time, Index k) {
    const double share = time.weight / at.sums[k] / at.sums[k];
    return std::array{share, -share * at.removed[k], share * at.removed[k] * at.removed[k]};
  });
}

arma::vec PartialLikelihood::mean_tie_logs() const {
  const auto term = [&](const Time& /*time*/, Index k) {
    return std::array{std::log1p(-sets_.fractions[k])};
  };
  return lane_of(means_over_logs<1>(term), 0, sets_.times.size());
}

arma::vec PartialLikelihood::mean_changes(const Denominators& at, const arma::vec& change) const {
  const Lanes<1> sums = risk_sums(at.units, change);
  const auto term = [&](const Time& time, Index k) {
    return std::array{(sums[time.node][0] - at.removed[k] * sums[time.tie_node][0]) / at.sums[k]};
  };
  return lane_of(means_over_logs<1>(term), 0, sets_.times.size());
}

arma::vec PartialLikelihood::surprises(const arma::mat& prediction) const {
  const Denominators at = denominators(prediction);
  arma::vec inverse_risks(sets_.events.size(), arma::fill::none);
  for (const Time& time : sets_.times) {
    for (Index e = time.begin; e < time.end; ++e)
      inverse_risks[e] = at.units.exponent[time.node] - prediction[sets_.events[e]];
  }
  exp_in_place(inverse_risks);
  arma::vec found(sets_.times.size(), arma::fill::zeros);
  for (Index t = 0; t < found.n_elem; ++t) {
    const Time& time = sets_.times[t];
    for (Index e = time.begin; e < time.end; ++e)
      found[t] += weights_[sets_.events[e]] / time.weight * inverse_risks[e];
  }
  sharing_.sum({found.memptr(), sets_.shared_times});
  const auto at_risk = [&](const Time& time, Index k) {
    return std::array{at.sums[k] / (1 - sets_.fractions[k]) / time.weight};
  };
  return found % lane_of(means_over_logs<1>(at_risk), 0, found.n_elem);
}

}  // namespace proxnewton
