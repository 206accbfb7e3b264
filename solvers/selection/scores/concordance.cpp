#include "solvers/selection/scores/concordance.hpp"

#include <numeric>

#include "core/runtime/parallel.hpp"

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

// A sample counts with one weight as an event, and with another as one at risk.
void add_pairs(const arma::mat& times, const arma::vec& risk, const arma::vec& event_weights,
               const arma::vec& weights, PairWeights& pairs) {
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
    if (event[i] == 0 || event_weights[i] == 0) continue;
    for (; stop[by_stop[entered]] > stop[i] || event[by_stop[entered]] == 0; ++entered) {
      at_risk.add(ranks[by_stop[entered]], weights[by_stop[entered]]);
    }
    for (; left < by_start.size() && start[by_start[left]] >= stop[i]; ++left) {
      at_risk.add(ranks[by_start[left]], -weights[by_start[left]]);
    }
    pairs.agreeing +=
        event_weights[i] * (at_risk.below(ranks[i]) + at_risk.below(ranks[i] + 1)) / 2;
    pairs.comparable += event_weights[i] * at_risk.below(n);
  }
}

void add_pairs_by_strata(const arma::mat& times, const arma::vec& risk,
                         const arma::vec& event_weights, const arma::vec& weights,
                         const arma::mat& strata, PairWeights& pairs) {
  if (strata.empty()) add_pairs(times, risk, event_weights, weights, pairs);
  std::map<double, std::vector<Index>> members;
  for (Index i = 0; i < strata.n_elem; ++i) members[strata[i]].push_back(i);
  for (const auto& stratum : members) {
    const arma::uvec rows(stratum.second);
    add_pairs(times.rows(rows), risk(rows), event_weights(rows), weights(rows), pairs);
  }
}

struct RankedEvent {
  double stop;
  double risk;
  double weight;
  double stratum;
};

// The pairs of these events with this rank's samples at risk.
void add_visiting_pairs(const std::vector<RankedEvent>& events, arma::mat times, arma::vec risk,
                        arma::vec weights, arma::vec strata, PairWeights& pairs) {
  const Index own = times.n_rows;
  const Index all = own + events.size();
  if (own == 0) return;
  times.resize(all, times.n_cols);
  for (arma::vec* each : {&risk, &weights}) each->resize(all);
  if (!strata.empty()) strata.resize(all);
  arma::vec event_weights(all, arma::fill::zeros);
  for (Index i = own; i < all; ++i) {
    const RankedEvent& event = events[i - own];
    times.at(i, 0) = -kInfinity;
    times.at(i, times.n_cols - 2) = event.stop;
    times.at(i, times.n_cols - 1) = 1;
    risk[i] = event.risk;
    event_weights[i] = event.weight;
    if (!strata.empty()) strata[i] = event.stratum;
  }
  add_pairs_by_strata(times, risk, event_weights, weights, strata, pairs);
}

// Only the events travel, in batches of about one rank's count of rows.
PairWeights split_pairs(const arma::mat& times, const arma::vec& risk, const arma::vec& weights,
                        const arma::vec& strata, const Ranks& ranks) {
  std::vector<RankedEvent> own;
  for (Index i = 0; i < times.n_rows; ++i) {
    if (times.at(i, times.n_cols - 1) == 0 || weights[i] == 0) continue;
    own.push_back(
        {times.at(i, times.n_cols - 2), risk[i], weights[i], strata.empty() ? 0 : strata[i]});
  }
  auto events = static_cast<double>(own.size());
  auto rows = static_cast<double>(times.n_rows);
  ranks.add_up(events, rows);
  const auto batches = static_cast<int>(std::ceil(events / std::max(rows, 1.0) * ranks.size()));
  PairWeights pairs;
  for (int batch = 0; batch < batches; ++batch) {
    const Range some = share(own.size(), batch, batches);
    add_visiting_pairs(ranks.joined<RankedEvent>({own.data() + some.begin, own.data() + some.end}),
                       times, risk, weights, strata, pairs);
  }
  ranks.add_up(pairs.agreeing, pairs.comparable);
  return pairs;
}

}  // namespace

double concordance(const arma::mat& times, const arma::vec& risk, const arma::vec& weights,
                   const arma::mat& strata, const Ranks& ranks) {
  PairWeights pairs;
  if (ranks.size() > 1) {
    pairs = split_pairs(times, risk, weights, strata.as_col(), ranks);
  } else {
    add_pairs_by_strata(times, risk, weights, weights, strata, pairs);
  }
  return pairs.comparable > 0 ? pairs.agreeing / pairs.comparable : arma::datum::nan;
}

}  // namespace proxnewton
