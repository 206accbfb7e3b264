#include "core/data/storages/dense.hpp"
#include "core/data/storages/gather_column.hpp"
#include "core/data/storages/passes.hpp"

namespace proxnewton {

template <class T>
DenseColumnStorage<T>::DenseColumnStorage(DenseArray<T> x, arma::uvec index)
    : DenseStorage<T>(std::move(x), std::move(index), 1) {}

template <class T>
ColumnMoments DenseColumnStorage<T>::moments(const arma::vec& weights) const {
  constexpr Index kRowsInCache = 2048;
  ColumnMoments moments(index_.n_elem);
  moments.count.fill(static_cast<double>(x_.rows));
  for_shares(index_.n_elem, static_cast<double>(x_.rows), [&](Range some) {
    std::vector<double> room;
    for_runs({0, x_.rows}, std::is_same_v<T, double> ? x_.rows : kRowsInCache, [&](Range run) {
      for (Index j = some.begin; j < some.end; ++j) {
        kernels::add_column_moments(this->widened(this->column(j) + run.begin, run.size(), room),
                                    weights.memptr() + run.begin, run.size(),
                                    this->moments_from(moments, j));
      }
    });
  });
  return moments;
}

template <class T>
std::shared_ptr<StoredMatrix> DenseColumnStorage<T>::focus(const arma::uvec& columns) {
  return std::make_shared<DenseColumnStorage>(x_, arma::uvec(index_.elem(columns)));
}

template <class T>
void DenseColumnStorage<T>::gather(const PanelRequest& request, Panel out) const {
  if (request.rows.empty()) return;
  const double cost = kGatherWork * static_cast<double>(request.rows.size());
  for_shares(request.columns.size(), cost, [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      const Index place = request.columns[j].place;
      if (place == kNowhere) {
        gather_zeros(request, j, out);
      } else {
        gather_column(request, j, out, [from = this->column(place)](Index i) { return from[i]; });
      }
    }
  });
}

template <class T>
void DenseColumnStorage<T>::run(const MatrixPass& pass, int parts) const {
  // A run of the predictions, or of all residuals, stays in the cache.
  constexpr Index kPredictedRows = 8 * kRowsPerVisit;
  constexpr Index kResidualEntries = 32768;
  constexpr Index kAlignment = 64;
  const Index height = x_.rows;
  const auto lines = [&](Range some_rows, std::span<const Index> index) {
    return kernels::Lines<T>{x_.values + some_rows.begin, height, index.size(), some_rows.size(),
                             index.data()};
  };
  const auto predict = [&](const Support& support, Range some, double* sums) {
    kernels::add_lines(lines(some, support.columns), support.coefficients.data(),
                       sums + some.begin);
  };
  // Tall data are read once: a run of rows is still in the cache when its residuals are ready.
  constexpr Index kFusedRows = 4 * kRowsPerVisit;
  constexpr Index kMostFusedColumns = 256;
  constexpr Index kLeastFusedRuns = 8;
  if (pass.product != nullptr && pass.visit && index_.n_elem <= kMostFusedColumns &&
      height >= kLeastFusedRuns * kFusedRows) {
    const arma::mat& ready = *pass.residual;
    std::vector<arma::mat> sums(parts, *pass.product);
    predict_by_columns(pass, index_, height, parts, kFusedRows, predict, [&](Range run, int part) {
      kernels::add_cross_dots(lines(run, index_),
                              {ready.memptr() + run.begin, height, ready.n_cols, run.size()},
                              sums[part].memptr(), index_.n_elem);
    });
    for (const arma::mat& each : sums) *pass.product += each;
    return;
  }
  predict_by_columns(pass, index_, height, parts, kPredictedRows, predict);
  if (pass.product == nullptr) return;
  const arma::mat& residual = *pass.residual;
  const Index run_length = round_up(kResidualEntries / residual.n_cols + 1, kAlignment);
  for_shares(index_.n_elem, static_cast<double>(residual.n_elem), [&](Range some) {
    for_runs({0, height}, run_length, [&](Range run) {
      kernels::add_cross_dots(lines(run, index_).part(some.begin, some.size()),
                              {residual.memptr() + run.begin, height, residual.n_cols, run.size()},
                              pass.product->memptr() + some.begin, index_.n_elem);
    });
  });
}

template class DenseColumnStorage<double>;
template class DenseColumnStorage<float>;

}  // namespace proxnewton
