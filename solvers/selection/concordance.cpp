#include "solvers/selection/concordance.hpp"

#include <numeric>

namespace proxnewton {
namespace {

// The weights of the samples at risk, summed by the rank of their score: a Fenwick tree.
class RankedWeights {
 public:
  explicit RankedWeights(Index ranks) : sums_(ranks + 1) {}

  void add(Index rank, double weight) {
    for (Index i = rank + 1; i < sums_.size(); i += i & -i) sums_[i] += weight;
  }
  double below(Index rank) const {
    double sum = 0;
    for (Index i = rank; i > 0; i -= i & -i) sum += sums_[i];
    return sum;
  }

 private:
  std::vector<double> sums_;
};

// Equal scores share a rank.
std::vector<Index> score_ranks(const arma::vec& risk) {
  std::vector<double> sorted(risk.begin(), risk.end());
  std::sort(sorted.begin(), sorted.end());
  std::vector<Index> ranks(risk.n_elem);
  for (Index i = 0; i < risk.n_elem; ++i) {
    ranks[i] = std::lower_bound(sorted.begin(), sorted.end(), risk[i]) - sorted.begin();
  }
  return ranks;
}

// By falling time. Among ties the censored come first, since they count as surviving the events.
std::vector<Index> latest_first(const double* time, const double* event, Index n) {
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    return time[a] != time[b] ? time[a] > time[b] : event[a] < event[b];
  });
  return order;
}

struct PairWeights {
  double agreeing = 0;
  double comparable = 0;
};

void add_pairs(const arma::mat& times, const arma::vec& risk, const arma::vec& weights,
               PairWeights& pairs) {
  const Index n = times.n_rows;
  const double* start = times.colptr(0);
  const double* stop = times.colptr(times.n_cols - 2);
  const double* event = times.colptr(times.n_cols - 1);
  const std::vector<Index> ranks = score_ranks(risk);
  const std::vector<Index> by_stop = latest_first(stop, event, n);
  const std::vector<Index> by_start = latest_first(start, event, times.n_cols == 3 ? n : 0);

  RankedWeights at_risk(n);
  Index entered = 0;
  Index left = 0;
  for (const Index i : by_stop) {
    if (event[i] == 0) continue;
    for (; stop[by_stop[entered]] > stop[i] || event[by_stop[entered]] == 0; ++entered) {
      at_risk.add(ranks[by_stop[entered]], weights[by_stop[entered]]);
    }
    for (; left < by_start.size() && start[by_start[left]] >= stop[i]; ++left) {
      at_risk.add(ranks[by_start[left]], -weights[by_start[left]]);
    }
    pairs.agreeing += weights[i] * (at_risk.below(ranks[i]) + at_risk.below(ranks[i] + 1)) / 2;
    pairs.comparable += weights[i] * at_risk.below(n);
  }
}

}  // namespace

double concordance(const arma::mat& times, const arma::vec& risk, const arma::vec& weights,
                   const arma::mat& strata) {
  PairWeights pairs;
  if (strata.empty()) add_pairs(times, risk, weights, pairs);
  std::map<double, std::vector<Index>> members;
  for (Index i = 0; i < strata.n_elem; ++i) members[strata[i]].push_back(i);
  for (const auto& stratum : members) {
    const arma::uvec rows(stratum.second);
    add_pairs(times.rows(rows), risk(rows), weights(rows), pairs);
  }
  return pairs.comparable > 0 ? pairs.agreeing / pairs.comparable : arma::datum::nan;
}

}  // namespace proxnewton
