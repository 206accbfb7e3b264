#include "core/graph/pair_census.hpp"

#include <bit>

#include "core/numeric/matrix_view.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

Index PairCensus::bin_of(double size) { return std::bit_cast<std::uint64_t>(size) >> kDroppedBits; }

double PairCensus::lower_edge(Index bin) { return std::bit_cast<double>(bin << kDroppedBits); }

PairCensus::PairCensus(const CentredSamples& samples)
    : pairs_(bin_of(kInfinity) + 1), order_(static_cast<double>(samples.order())) {
  constexpr Index kPanel = 2048;
  // The columns are spread evenly over the variances.
  const Index count = std::min(kColumns, samples.order());
  arma::mat chosen(samples.count(), count, arma::fill::none);
  std::vector<Index> originals(count);
  for (Index k = 0; k < count; ++k) {
    const Index j = (2 * k + 1) * samples.order() / (2 * count);
    std::copy_n(samples.column(j), samples.count(), chosen.colptr(k));
    originals[k] = samples.original(j);
  }
  const double pairs_per_entry = order_ / static_cast<double>(2 * count);
  arma::mat panel(count, kPanel, arma::fill::none);
  for_runs({0, samples.order()}, kPanel, [&](Range run) {
    blas::multiply<double>(1, whole_view(chosen).t(),
                           samples.unsorted().part(0, run.begin, samples.count(), run.size()), 0,
                           whole_view(panel).part(0, 0, count, run.size()));
    for (Index j = run.begin; j < run.end; ++j) {
      for (Index k = 0; k < count; ++k) {
        if (originals[k] == j) continue;
        const double size = std::abs(panel.at(k, j - run.begin));
        pairs_[bin_of(size)] += pairs_per_entry;
        largest_ = std::max(largest_, size);
      }
    }
  });
}

double PairCensus::pairs_above(double level) const {
  double pairs = 0;
  for (Index bin = bin_of(level); bin <= bin_of(largest_); ++bin) pairs += pairs_[bin];
  return pairs;
}

double PairCensus::level_for(double pairs) const {
  for (Index bin = bin_of(largest_) + 1; bin > 0; --bin) {
    pairs -= pairs_[bin - 1];
    if (pairs < 0) return lower_edge(bin);
  }
  return 0;
}

double PairCensus::excess_square(double level) const {
  double sum = 0;
  for (Index bin = bin_of(level); bin <= bin_of(largest_); ++bin) {
    const double excess = lower_edge(bin + 1) - level;
    sum += pairs_[bin] * excess * excess;
  }
  return 2 * sum / order_;
}

}  // namespace proxnewton
