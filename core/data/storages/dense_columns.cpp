#include "core/data/storages/dense.hpp"
#include "core/data/storages/passes.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Writes column j of a panel, from a stored column that is null for zeros.
template <class T>
void gather_column(const PanelRequest& request, Index j, const double* values, T* out) {
  const ChosenColumn chosen = request.columns[j];
  const double* factors = &request.factors(0, chosen.output);
  const Index* rows = request.rows.data();
  const Index count = request.rows.size();
  const auto write = [&](auto value) {
#pragma omp simd
    for (Index r = 0; r < count; ++r) {
      out[r] = static_cast<T>((value(r) - chosen.centre) * chosen.multiplier * factors[r]);
    }
  };
  if (values == nullptr) {
    write([](Index /*r*/) { return 0.0; });
  } else if (rows[count - 1] - rows[0] == count - 1) {
    write([from = values + rows[0]](Index r) { return from[r]; });
  } else {
    write([=](Index r) { return values[rows[r]]; });
  }
}

}  // namespace

DenseColumnStorage::DenseColumnStorage(const DataMatrix& matrix)
    : DenseColumnStorage(matrix, first_indices(matrix.columns())) {}

DenseColumnStorage::DenseColumnStorage(DataMatrix matrix, arma::uvec index)
    : DenseStorage(std::move(matrix), std::move(index), false, kDenseCosts) {}

ColumnMoments DenseColumnStorage::moments(const arma::vec& weights) const {
  ColumnMoments moments(columns());
  moments.count.fill(static_cast<double>(rows()));
  for_shares(columns(), static_cast<double>(rows()), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      kernels::add_column_moments(column(j), weights.memptr(), rows(), moments_from(moments, j));
    }
  });
  return moments;
}

std::shared_ptr<StoredMatrix> DenseColumnStorage::focus(const arma::uvec& columns) {
  return std::make_shared<DenseColumnStorage>(matrix_, arma::uvec(index_.elem(columns)));
}

void DenseColumnStorage::gather(const PanelRequest& request, Panel out) const {
  if (request.rows.empty()) return;
  const double cost = kGatherWork * static_cast<double>(request.rows.size());
  for_shares(request.columns.size(), cost, [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      const Index place = request.columns[j].place;
      const double* values = place == kNowhere ? nullptr : column(place);
      std::visit([&](auto panel) { gather_column(request, j, values, &panel(0, j)); }, out);
    }
  });
}

void DenseColumnStorage::run(const MatrixPass& pass, int parts) const {
  // A run of the predictions, or of all residuals, stays in the cache.
  constexpr Index kPredictedRows = 8 * kRowsPerVisit;
  constexpr Index kResidualEntries = 32768;
  constexpr Index kAlignment = 64;
  const auto lines = [&](Range some_rows, std::span<const Index> index) {
    return kernels::Lines<double>{matrix_.values().data() + some_rows.begin, rows(), index.size(),
                                  some_rows.size(), index.data()};
  };
  predict_by_columns(pass, index_, rows(), parts, kPredictedRows,
                     [&](const Support& support, Range some, double* sums) {
                       kernels::add_lines(lines(some, support.columns), support.coefficients.data(),
                                          sums + some.begin);
                     });
  if (pass.product == nullptr) return;
  const arma::mat& residual = *pass.residual;
  const Index run_length = round_up(kResidualEntries / residual.n_cols + 1, kAlignment);
  for_shares(columns(), static_cast<double>(residual.n_elem), [&](Range some) {
    for_runs({0, rows()}, run_length, [&](Range run) {
      kernels::add_cross_dots(lines(run, index_).part(some.begin, some.size()),
                              {residual.memptr() + run.begin, rows(), residual.n_cols, run.size()},
                              pass.product->memptr() + some.begin, columns());
    });
  });
}

}  // namespace proxnewton
