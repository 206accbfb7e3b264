#include "core/graph/centred_samples.hpp"
#include "core/data/per_sample.hpp"

#include <numeric>

#include "core/data/column_statistics.hpp"
#include "core/linear/sample_terms.hpp"
#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

CentredSamples::CentredSamples(const Data& data)
    : count_(data.samples.rows()), originals_(data.samples.columns()), variances_(order()) {
  const arma::vec weights = normalized_weights(data);
  const auto matrix = stored(data.samples);
  const ColumnStatistics statistics(*matrix, weights, true);
  std::vector<ChosenColumn> columns(order());
  for (Index j = 0; j < order(); ++j) {
    const double spread = statistics.deviation[j];
    const double multiplier = data.standardize ? 1 / spread : 1;
    columns[j] = {
        .place = j, .centre = statistics.mean[j], .multiplier = spread > 0 ? multiplier : 0};
  }
  values_ = Buffer<double>(count_ * order());
  const arma::uvec rows = first_indices(count_);
  const arma::vec roots = arma::sqrt(weights);
  matrix->gather({rows, columns, whole_view(roots)}, unsorted());

  std::iota(originals_.begin(), originals_.end(), 0);
  std::vector<double> unsorted_variances(order());
  for (Index j = 0; j < order(); ++j) {
    const bool unit = data.standardize && statistics.deviation[j] > 0;
    unsorted_variances[j] = unit ? 1 : covariance(j, j);
  }
  std::stable_sort(originals_.begin(), originals_.end(),
                   [&](Index a, Index b) { return unsorted_variances[a] < unsorted_variances[b]; });
  for (Index j = 0; j < order(); ++j) variances_[j] = unsorted_variances[originals_[j]];
}

double CentredSamples::covariance(Index i, Index j) const {
  double sum = 0;
  kernels::add_dots({column(i), 0, 1, count_}, column(j), &sum);
  return sum;
}

// The sum over the variables of a hashed weight times |u'y|, for a hashed vector u.
double CentredSamples::fingerprint() const {
  std::vector<double> probe(count_);
  for (Index i = 0; i < count_; ++i) probe[i] = hashed_fraction(i) - 0.5;
  std::vector<double> products(order());
  kernels::add_dots({values_.data(), count_, order(), count_}, probe.data(), products.data());
  double sum = 0;
  for (Index j = 0; j < order(); ++j) sum += hashed_fraction(count_ + j) * std::abs(products[j]);
  return sum;
}

}  // namespace proxnewton
