#include "core/data/column_statistics.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

void require_usable(const StoredMatrix& matrix, Index column, double mean_square, double largest) {
  if (std::isfinite(mean_square) && largest <= kLargestValue) return;
  matrix.for_each_entry({&column, 1}, [&](Index i, Index /*k*/, double value) {
    if (std::abs(value) <= kLargestValue) return;
    throw InputError("sample " + std::to_string(i + 1) + " has the value " + text(value) +
                     " in column " + std::to_string(column + 1) +
                     ": values must be finite (no NaN), and at most 1e150 in size");
  });
}

// A column's weighted moments about one of its values.
struct ShiftedSums {
  double reference = -kInfinity, first = 0, second = 0, weight = 0, count = 0;
};

// Moves the sums to a reference that all ranks share, and adds them up.
void add_shifted_sums(const Ranks& ranks, std::vector<ShiftedSums>& all) {
  std::vector<double> references(all.size());
  for (Index k = 0; k < all.size(); ++k) references[k] = all[k].reference;
  ranks.max(references);
  std::vector<double> packed;
  for (Index k = 0; k < all.size(); ++k) {
    const ShiftedSums& own = all[k];
    const double move = own.count > 0 ? own.reference - references[k] : 0;
    const double first = own.first + move * own.weight;
    packed.insert(packed.end(),
                  {first, own.second + move * (own.first + first), own.weight, own.count});
  }
  ranks.sum(packed);
  for (Index k = 0; k < all.size(); ++k) {
    const double* sums = &packed[4 * k];
    all[k] = {references[k], sums[0], sums[1], sums[2], sums[3]};
  }
}

// Computes means and deviations again, about a value of each column, so that no digits cancel.
void refine_deviations(const StoredMatrix& matrix, const arma::vec& weights, const Ranks& ranks,
                       const std::vector<Index>& columns, ColumnStatistics& statistics) {
  if (columns.empty()) return;
  std::vector<ShiftedSums> all(columns.size());
  matrix.for_each_entry(columns, [&](Index i, Index k, double value) {
    if (weights[i] == 0) return;
    ShiftedSums& sums = all[k];
    if (sums.count++ == 0) sums.reference = value;
    const double difference = value - sums.reference;
    sums.first += weights[i] * difference;
    sums.second += weights[i] * difference * difference;
    sums.weight += weights[i];
  });
  if (ranks.split()) add_shifted_sums(ranks, all);
  const double weighted_rows = ranks.total(static_cast<double>(
      std::count_if(weights.begin(), weights.end(), [](double weight) { return weight > 0; })));
  for (Index k = 0; k < columns.size(); ++k) {
    const Index j = columns[k];
    const ShiftedSums& sums = all[k];
    // The weight of the zeros that are not stored.
    const double absent = sums.count == weighted_rows ? 0 : std::max(1 - sums.weight, kEpsilon);
    const double first = sums.first - absent * sums.reference;
    const double second = sums.second + absent * sums.reference * sums.reference;
    statistics.mean[j] = sums.reference + first;
    statistics.deviation[j] = std::sqrt(std::max(second - first * first, 0.0));
  }
}

}  // namespace

ColumnStatistics::ColumnStatistics(const StoredMatrix& matrix, const arma::vec& weights,
                                   bool centred, const Ranks& ranks)
    : ColumnStatistics(matrix, weights, centred, ranks, matrix.moments(weights)) {}

ColumnStatistics::ColumnStatistics(const StoredMatrix& matrix, const arma::vec& weights,
                                   bool centred, const Ranks& ranks, ColumnMoments moments)
    : deviation(matrix.columns()) {
  // Under this share of the mean square, mean_square - mean^2 has lost too many digits.
  constexpr double kLeastVarianceShare = 1e-3;
  mean = std::move(moments.sum);
  mean_square = std::move(moments.square);
  largest = std::move(moments.largest);
  count = std::move(moments.count);
  for (Index j = 0; j < matrix.columns(); ++j)
    require_usable(matrix, j, mean_square[j], largest[j]);
  ranks.sum_each({entries_of(mean), entries_of(mean_square), entries_of(count)});
  ranks.max(entries_of(largest));
  std::vector<Index> imprecise;
  for (Index j = 0; j < matrix.columns(); ++j) {
    const double variance = mean_square[j] - mean[j] * mean[j];
    deviation[j] = std::sqrt(std::max(variance, 0.0));
    if (centred && variance < kLeastVarianceShare * mean_square[j]) imprecise.push_back(j);
  }
  refine_deviations(matrix, weights, ranks, imprecise, *this);
}

arma::vec needed_shift(const ColumnStatistics& statistics, Index samples) {
  constexpr double kLargestMean = 30;
  arma::vec shift(statistics.mean.n_elem, arma::fill::zeros);
  for (Index j = 0; j < shift.n_elem; ++j) {
    const double deviation = statistics.deviation[j];
    const bool full = statistics.count[j] == static_cast<double>(samples);
    if (full && deviation > 0 && std::abs(statistics.mean[j]) > kLargestMean * deviation) {
      shift[j] = statistics.mean[j];
    }
  }
  return shift;
}

}  // namespace proxnewton
