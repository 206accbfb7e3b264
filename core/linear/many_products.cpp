#include "core/linear/many_products.hpp"

#include "core/linear/pass_orders.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// A feature's products fill whole vectors.
constexpr Index kLanes = 4;

// Up to this many samples, leaving columns out saves less than moving their products costs.
constexpr Index kShortColumn = 256;

arma::mat side_by_side(const std::vector<arma::mat>& residuals) {
  arma::mat all(residuals[0].n_rows, residuals[0].n_cols * residuals.size(), arma::fill::none);
  double* next = all.memptr();
  for (const arma::mat& each : residuals) next = std::copy(each.begin(), each.end(), next);
  return all;
}

}  // namespace

// Each entry of X meets a row of residuals at random. In single precision twice as many stay in the
// cache.
void ManyProducts::multiply_sparse(const SparseColumns& x, const arma::mat& residuals,
                                   const arma::uvec& needless) {
  double unit = std::numeric_limits<double>::min();
#pragma omp simd reduction(max : unit)
  for (Index k = 0; k < residuals.n_elem; ++k) unit = std::max(unit, std::abs(residuals[k]));
  rounded_.reset(residuals.n_rows * width_);
  for_shares(residuals.n_rows, 4 * static_cast<double>(width_), [&](Range rows) {
    const double scale = 1 / unit;
    for (Index i = rows.begin; i < rows.end; ++i) {
      float* row = &rounded_[i * width_];
      std::fill_n(row + width_ - kLanes, kLanes, 0);
      for (Index k = 0; k < residuals.n_cols; ++k) {
        row[k] = static_cast<float>(residuals.at(i, k) * scale);
      }
    }
  });

  // Columns differ widely in length, so threads take them in turns.
  constexpr Index kTurn = 64;
  const Index count = x.starts.size() - 1;
  const int parts = threads_for(4 * static_cast<double>(x.values.size()));
  run_parts(parts, [&](int part) {
    for (Index first = part * kTurn; first < count; first += parts * kTurn) {
      const Index end = std::min(first + kTurn, count);
      double* sums = &products_[first * width_];
      const Index size = (end - first) * width_;
      std::fill_n(sums, size, 0);
      const Index* skip = std::lower_bound(needless.begin(), needless.end(), first);
      for (Index j = first; j < end; ++j) {
        if (skip != needless.end() && *skip == j) {
          ++skip;
          continue;
        }
        kernels::add_sparse_lines(x.column(j), rounded_.data(), width_, &products_[j * width_]);
      }
#pragma omp simd
      for (Index k = 0; k < size; ++k) sums[k] *= unit;
    }
  });
}

// The residuals and a run of columns stay in the nearest cache.
void ManyProducts::multiply_short(const DataMatrix& x, arma::mat residuals) {
  const Index height = x.rows();
  residuals.resize(height, width_);
  const kernels::Lines<double> columns{x.values().data(), height, x.columns(), height};
  for_shares(x.columns(), static_cast<double>(residuals.n_elem) / 8, [&](Range some) {
    for_runs(some, 12, [&](Range run) {
      double* sums = &products_[run.begin * width_];
      std::fill_n(sums, run.size() * width_, 0);
      kernels::add_cross_dots({residuals.memptr(), height, width_, height},
                              columns.part(run.begin, run.size()), sums, width_);
    });
  });
}

void ManyProducts::multiply(const ColumnView& view, const std::vector<arma::mat>& residuals,
                            const arma::uvec& needless) {
  const arma::mat all = side_by_side(residuals);
  const DataMatrix& x = view.matrix;
  width_ = (all.n_cols + kLanes - 1) / kLanes * kLanes;
  products_.reset(width_ * x.columns());
  rounding_ = view.sparse_columns ? std::numeric_limits<float>::epsilon() : 0;
  if (view.sparse_columns) return multiply_sparse(*view.sparse_columns, all, needless);

  if (view.by_columns() && x.rows() < kShortColumn) return multiply_short(x, all);

  arma::mat out(products_.data(), width_, x.columns(), false, true);
  ColumnView rest = view;
  if (view.by_columns()) {
    const arma::uvec every = first_indices(x.columns());
    std::vector<Index> needed;
    std::set_difference(every.begin(), every.end(), needless.begin(), needless.end(),
                        std::back_inserter(needed));
    rest.chosen = arma::uvec(needed);
  }
  arma::mat product;
  run_pass(rest, {.residual = &all, .product = &product});
  out.zeros();
  for (Index place = 0; place < rest.count(); ++place) {
    for (Index k = 0; k < all.n_cols; ++k) out.at(k, rest.column(place)) = product.at(place, k);
  }
}

}  // namespace proxnewton
