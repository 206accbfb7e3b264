#include "problems/losses/cox/cox_coupling.hpp"

#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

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

CoxCoupling::CoxCoupling(const PartialLikelihood& likelihood, const arma::vec& prediction)
    : likelihood_(likelihood), sets_(likelihood.sets()), prediction_(prediction) {
  PartialLikelihood::Denominators at = likelihood.denominators(prediction);
  moments_ = likelihood.moments(at);
  if (sets_.shared_times > 0) hazards_ = likelihood.hazards(at);
  units_ = std::move(at.units);
  pool_times();
}

void CoxCoupling::pool_times() {
  Index begin = 0;
  for (const Index end : sets_.shared_strata_ends) {
    const Index length = (end - begin + kPools - 1) / kPools;
    for (Index t = begin; t < end; ++t) {
      if ((t - begin) % length == 0) pool_weights_.push_back(0);
      pool_weights_.back() += sets_.times[t].weight;
      pool_of_time_.push_back(pool_weights_.size() - 1);
    }
    begin = end;
  }
}

// For each time from `first_time` on, multiplies its sums over those at risk and over the tied
// events by the 2 x 2 matrix [risk, mixed; mixed, ties] of its moments. Without ties, by `risk`.
template <std::size_t kLanes>
CoxCoupling::Lanes<kLanes> CoxCoupling::products(const Lanes<kLanes>& sums,
                                                 Index first_time) const {
  Lanes<kLanes> out(sets_.graph.nodes());
  for (Index t = first_time; t < sets_.times.size(); ++t) {
    const Index node = sets_.times[t].node;
    const Index tie = sets_.times[t].tie_node;
    const auto [risk, mixed, ties] = moments_[t];
    for (Index k = 0; k < kLanes; ++k) out[node][k] = risk * sums[node][k];
    for (Index k = 0; tie != RiskSets::kUntied && k < kLanes; ++k) {
      out[node][k] += mixed * sums[tie][k];
      out[tie][k] = mixed * sums[node][k] + ties * sums[tie][k];
    }
  }
  return out;
}

// From the products at the nodes to those at the samples, in the columns of `out` from `first`.
template <std::size_t kLanes>
void CoxCoupling::spread(Lanes<kLanes> at_nodes, Index first, arma::mat& out) const {
  sets_.graph.scatter(units_, at_nodes);
  const arma::vec& weights = likelihood_.weights();
  for (Index i = 0; i < out.n_rows; ++i) {
    for (Index k = 0; k < kLanes; ++k) out.at(i, first + k) = weights[i] * at_nodes[i][k];
  }
}

// The shared sums of all columns go in one call. The others are then made again, and not kept.
arma::mat CoxCoupling::times(const arma::mat& v) const {
  const std::vector<Index>& nodes = sets_.shared_nodes;
  arma::mat shared(nodes.size(), v.n_cols, arma::fill::none);
  if (!nodes.empty()) {
    for_column_panels(v, [&](auto width, Index first) {
      const auto sums = likelihood_.own_sums<decltype(width)::value>(units_, v, first);
      for (Index m = 0; m < nodes.size(); ++m) {
        for (Index k = 0; k < width(); ++k) shared.at(m, first + k) = sums[nodes[m]][k];
      }
    });
    likelihood_.sharing_ranks().sum(entries_of(shared));
  }
  arma::mat out(arma::size(v), arma::fill::none);
  for_column_panels(v, [&](auto width, Index first) {
    auto sums = likelihood_.own_sums<decltype(width)::value>(units_, v, first);
    for (Index m = 0; m < nodes.size(); ++m) {
      for (Index k = 0; k < width(); ++k) sums[nodes[m]][k] = shared.at(m, first + k);
    }
    spread(products(sums, 0), first, out);
  });
  return out;
}

arma::mat CoxCoupling::pooled_times(const arma::mat& v) const {
  if (sets_.shared_times == 0) return times(v);
  // A column per pool: the mean of p'v. An untied time has no hazard in D.
  arma::mat means(v.n_cols, pool_weights_.size(), arma::fill::zeros);
  for_column_panels(v, [&](auto width, Index first) {
    const auto sums = likelihood_.own_sums<decltype(width)::value>(units_, v, first);
    for (Index t = 0; t < sets_.shared_times; ++t) {
      const RiskSets::Time& time = sets_.times[t];
      double* mean = means.colptr(pool_of_time_[t]) + first;
      for (Index k = 0; k < width(); ++k)
        mean[k] += hazards_[t][0] * sums[time.node][k] + hazards_[t][1] * sums[time.tie_node][k];
    }
  });
  likelihood_.sharing_ranks().sum(entries_of(means));
  means.each_row() /= arma::rowvec(pool_weights_);
  arma::mat out(arma::size(v), arma::fill::none);
  for_column_panels(v, [&](auto width, Index first) {
    constexpr std::size_t kLanes = decltype(width)::value;
    Lanes<kLanes> at_nodes =
        sets_.shared_times == sets_.times.size()
            ? Lanes<kLanes>(sets_.graph.nodes())
            : products(likelihood_.own_sums<kLanes>(units_, v, first), sets_.shared_times);
    for (Index t = 0; t < sets_.shared_times; ++t) {
      const RiskSets::Time& time = sets_.times[t];
      const double* mean = means.colptr(pool_of_time_[t]) + first;
      for (Index k = 0; k < kLanes; ++k) at_nodes[time.node][k] = hazards_[t][0] * mean[k];
      for (Index k = 0; time.tied() && k < kLanes; ++k)
        at_nodes[time.tie_node][k] = hazards_[t][1] * mean[k];
    }
    spread(std::move(at_nodes), first, out);
  });
  return out;
}

}  // namespace proxnewton
