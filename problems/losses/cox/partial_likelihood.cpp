#include "problems/losses/cox/partial_likelihood.hpp"

#include <proxnewton/vectorized.hpp>

#include "core/runtime/parallel.hpp"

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

// Calls task(width, first column) on panels of eight columns, and on the rest one by one.
template <class Task>
void for_column_panels(const arma::mat& v, Task task) {
  constexpr std::size_t kPanel = 8;
  constexpr double kWorkPerRow = 80;
  const Index panels = v.n_cols / kPanel;
  for_shares(panels, kWorkPerRow * static_cast<double>(v.n_rows), [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k)
      task(std::integral_constant<std::size_t, kPanel>(), k * kPanel);
  });
  for (Index j = panels * kPanel; j < v.n_cols; ++j)
    task(std::integral_constant<std::size_t, 1>(), j);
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

// Per node: the sum of w v exp(eta) over this rank's samples, for the columns of v from `first`.
template <std::size_t kLanes>
PartialLikelihood::Lanes<kLanes> PartialLikelihood::own_sums(const SumGraph::Units& units,
                                                             const arma::mat& v,
                                                             Index first) const {
  Lanes<kLanes> sums(sets_.graph.nodes());
  for (Index i = 0; i < v.n_rows; ++i) {
    for (Index k = 0; k < kLanes; ++k) sums[i][k] = weights_[i] * v.at(i, first + k);
  }
  sets_.graph.gather(units, sums);
  return sums;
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

PartialLikelihood::Moments PartialLikelihood::moments(const arma::mat& prediction) const {
  Denominators at = denominators(prediction);
  Lanes<3> of_times = means_over_logs<3>([&](const Time& time, Index k) {
    const double share = time.weight / at.sums[k] / at.sums[k];
    return std::array{share, -share * at.removed[k], share * at.removed[k] * at.removed[k]};
  });
  return {std::move(at.units), std::move(of_times)};
}

// From the sums of some columns to their products with the coupling.
template <std::size_t kLanes>
void PartialLikelihood::spread(const Moments& at, const Lanes<kLanes>& sums, Index first,
                               arma::mat& out) const {
  Lanes<kLanes> products(sets_.graph.nodes());
  for (Index t = 0; t < sets_.times.size(); ++t) {
    const Index node = sets_.times[t].node;
    const Index tie = sets_.times[t].tie_node;
    const auto [risk, mixed, ties] = at.of_times[t];
    for (Index k = 0; k < kLanes; ++k) products[node][k] = risk * sums[node][k];
    for (Index k = 0; tie != RiskSets::kUntied && k < kLanes; ++k) {
      products[node][k] += mixed * sums[tie][k];
      products[tie][k] = mixed * sums[node][k] + ties * sums[tie][k];
    }
  }
  sets_.graph.scatter(at.units, products);
  for (Index i = 0; i < out.n_rows; ++i) {
    for (Index k = 0; k < kLanes; ++k) out.at(i, first + k) = weights_[i] * products[i][k];
  }
}

// The shared sums of all columns go in one call. The others are then made again, and not kept.
arma::mat PartialLikelihood::coupling_times(const Moments& at, const arma::mat& v) const {
  const std::vector<Index>& nodes = sets_.shared_nodes;
  arma::mat shared(nodes.size(), v.n_cols, arma::fill::none);
  if (!nodes.empty()) {
    for_column_panels(v, [&](auto width, Index first) {
      const auto sums = own_sums<decltype(width)::value>(at.units, v, first);
      for (Index m = 0; m < nodes.size(); ++m) {
        for (Index k = 0; k < width(); ++k) shared.at(m, first + k) = sums[nodes[m]][k];
      }
    });
    ranks_.sum(entries_of(shared));
  }
  arma::mat out(arma::size(v), arma::fill::none);
  for_column_panels(v, [&](auto width, Index first) {
    auto sums = own_sums<decltype(width)::value>(at.units, v, first);
    for (Index m = 0; m < nodes.size(); ++m) {
      for (Index k = 0; k < width(); ++k) sums[nodes[m]][k] = shared.at(m, first + k);
    }
    spread(at, sums, first, out);
  });
  return out;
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
