#include "problems/losses/logdet/covariance.hpp"

#include "core/data/column_statistics.hpp"
#include "core/data/per_sample.hpp"
#include "core/linear/sample_terms.hpp"
#include "core/numeric/blas.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

DataMatrix sample_covariance(const Data& data) {
  const DataMatrix& x = data.samples;
  const arma::vec weights = normalized_weights(data);
  const ColumnStatistics statistics(*stored(x), weights, true);
  const Index order = x.columns();
  arma::mat covariance(order, order, arma::fill::zeros);
  const blas::View<double> lower{covariance.memptr(), order, order, order};
  constexpr Index kPanel = 512;
  for (Index top = 0; top < x.rows(); top += kPanel) {
    const Index height = std::min(kPanel, x.rows() - top);
    arma::mat panel = x.select_rows(first_indices(height) + top).to_dense();
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i < height; ++i) {
        panel.at(i, j) = (panel.at(i, j) - statistics.mean[j]) * std::sqrt(weights[top + i]);
      }
    }
    blas::multiply_by_transpose<double>(1, {panel.memptr(), order, height, height, true}, 1, lower);
  }
  blas::mirror_lower(lower);
  return {std::move(covariance)};
}

// Throws unless the matrix is finite and nearly symmetric, with no negative variance. Returns
// whether it is exactly symmetric.
bool check_covariance(const DataMatrix& matrix) {
  // |S_ij - S_ji| may be this share of sqrt(S_ii S_jj), as in a file of rounded numbers.
  constexpr double kAsymmetry = 1e-6;
  const Index order = matrix.rows();
  const double* s = matrix.values().data();
  const bool by_rows = matrix.storage() == DataMatrix::Storage::kByRows;
  const auto entry = [&](Index i, Index j) {
    return "entry (" + std::to_string((by_rows ? j : i) + 1) + ", " +
           std::to_string((by_rows ? i : j) + 1) + ") is " + text(s[i + j * order], 9);
  };
  for (Index j = 0; j < order; ++j) {
    if (s[j + j * order] < 0) throw InputError("a variance is negative: " + entry(j, j));
  }
  const auto inspect = [&](Index i, Index j) {
    const double a = s[i + j * order];
    const double b = s[j + i * order];
    if (!std::isfinite(a + b)) {
      throw InputError("the covariance must be finite: " +
                       (std::isfinite(b) ? entry(i, j) : entry(j, i)));
    }
    if (std::abs(a - b) > kAsymmetry * std::sqrt(s[i + i * order]) * std::sqrt(s[j + j * order])) {
      throw InputError("the covariance is not symmetric: " + entry(i, j) + ", but " + entry(j, i));
    }
  };
  // Strips of columns are compared with their transposes, prefetching both a few cache lines ahead.
  constexpr Index kTile = 32;
  const int parts = threads_for(static_cast<double>(order * order));
  std::vector<int> differs(parts);
  run_parts(parts, [&](int part) {
    for (Index left = part * kTile; left < order; left += parts * kTile) {
      for (Index i = left; i < order; ++i) {
        for (Index j = left; j < left + kTile; j += 8) __builtin_prefetch(s + j + (i + 8) * order);
        for (Index j = left + i % 8; j < left + kTile; j += 8)
          __builtin_prefetch(s + i + 16 + j * order);
        for (Index j = left; j < std::min(left + kTile, i + 1); ++j) {
          if (s[i + j * order] - s[j + i * order] == 0) continue;
          inspect(i, j);
          differs[part] = 1;
        }
      }
    }
  });
  return std::count(differs.begin(), differs.end(), 1) == 0;
}

DataMatrix given_covariance(DataMatrix matrix) {
  if (matrix.rows() != matrix.columns()) {
    throw InputError("a covariance matrix must be square, not " +
                     shape_text(matrix.rows(), matrix.columns()));
  }
  if (matrix.storage() > DataMatrix::Storage::kByRows) matrix = matrix.to_dense();
  if (check_covariance(matrix)) return matrix;
  const arma::mat dense = matrix.to_dense();
  return arma::mat((dense + dense.t()) / 2);
}

DataMatrix correlation_of(const DataMatrix& covariance) {
  arma::mat s = covariance.to_dense();
  arma::vec deviations = arma::sqrt(s.diag());
  deviations.replace(0, 1);
  for (Index j = 0; j < s.n_cols; ++j) s.col(j) /= deviations * deviations[j];
  return {std::move(s)};
}

}  // namespace

CovarianceMatrix::CovarianceMatrix(const Data& data) {
  if ((data.covariance.rows() == 0) == (data.samples.rows() == 0)) {
    throw InputError("needs either a covariance matrix or samples");
  }
  if (!data.offset.empty() || (data.covariance.rows() > 0 && !data.weights.empty())) {
    throw InputError("takes no offset, and weights only with samples");
  }
  matrix_ = data.samples.rows() > 0 ? sample_covariance(data) : given_covariance(data.covariance);
  if (data.standardize) matrix_ = correlation_of(matrix_);
}

CovarianceMatrix CovarianceMatrix::submatrix(const arma::uvec& variables) const {
  const Index count = variables.n_elem;
  auto values = std::make_shared<Buffer<double>>(count * count);
  for_shares(count, static_cast<double>(count), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      const double* from = column(variables[j]);
      for (Index i = 0; i < count; ++i) (*values)[i + j * count] = from[variables[i]];
    }
  });
  return CovarianceMatrix({values->data(), count, count, DataMatrix::Storage::kByColumns, values});
}

}  // namespace proxnewton
