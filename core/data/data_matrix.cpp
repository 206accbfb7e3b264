#include <proxnewton/data_matrix.hpp>

#include "core/data/storages/sparse.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

void require_below(const arma::uvec& chosen, Index count, const std::string& what) {
  if (!chosen.empty() && chosen.max() >= count) {
    throw InputError("cannot select " + what + " " + std::to_string(chosen.max()) + " of " +
                     std::to_string(count));
  }
}

}  // namespace

DataMatrix::DataMatrix(const arma::mat& matrix)
    : DataMatrix(matrix.memptr(), matrix.n_rows, matrix.n_cols, Storage::kByColumns) {}

DataMatrix::DataMatrix(arma::mat&& matrix) {
  auto owned = std::make_shared<const arma::mat>(std::move(matrix));
  *this = DataMatrix(*owned);
  owner_ = std::move(owned);
}

DataMatrix::DataMatrix(const arma::sp_mat& matrix) {
  if (matrix.n_cols > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("a sparse matrix may have at most 2147483647 columns");
  }
  const arma::sp_mat by_rows = matrix.t();
  *this = matrix_by_rows(build_sparse_lines(
      matrix.n_rows, matrix.n_cols, 1,
      [&](Index i) { return by_rows.col_ptrs[i + 1] - by_rows.col_ptrs[i]; },
      [&](Index i, std::uint32_t* indices, double* values) {
        for (Index k = by_rows.col_ptrs[i]; k < by_rows.col_ptrs[i + 1]; ++k) {
          *indices++ = static_cast<std::uint32_t>(by_rows.row_indices[k]);
          *values++ = by_rows.values[k];
        }
      }));
}

DataMatrix::DataMatrix(const double* values, Index rows, Index columns, Storage order,
                       std::shared_ptr<const void> owner)
    : rows_(rows), columns_(columns), storage_(order), owner_(std::move(owner)) {
  if (order != Storage::kByRows && order != Storage::kByColumns) {
    throw InputError("dense memory is stored by rows or by columns");
  }
  view_.values = {values, rows * columns};
}

DataMatrix::DataMatrix(const SparseRows& rows, std::shared_ptr<const void> owner)
    : rows_(rows.starts.size() - 1),
      columns_(rows.columns),
      storage_(Storage::kSparse),
      view_(rows),
      owner_(std::move(owner)) {
  if (rows.starts.empty() || rows.starts.front() != 0 || rows.starts.back() != rows.values.size() ||
      rows.indices.size() != rows.values.size() ||
      !std::is_sorted(rows.starts.begin(), rows.starts.end())) {
    throw InputError("sparse rows: the starts must rise from 0 to the count of indices and values");
  }
}

arma::mat DataMatrix::to_dense() const {
  arma::mat dense(rows_, columns_, arma::fill::none);
  copy_columns(*stored(*this), first_indices(columns_), whole_view(dense));
  return dense;
}

DataMatrix DataMatrix::select_rows(const arma::uvec& rows) const {
  require_below(rows, rows_, "row");
  return stored(*this)->cut({.rows = &rows});
}

DataMatrix DataMatrix::select_columns(const arma::uvec& columns) const {
  require_below(columns, columns_, "column");
  return stored(*this)->cut({.columns = &columns});
}

arma::mat DataMatrix::times(const arma::mat& coefficients) const {
  if (coefficients.n_rows != columns_) {
    throw InputError("the data have " + std::to_string(columns_) + " columns, but there are " +
                     std::to_string(coefficients.n_rows) + " coefficients");
  }
  arma::mat product(rows_, coefficients.n_cols, arma::fill::zeros);
  if (coefficients.empty()) return product;
  stored(*this)->multiply({.coefficients = &coefficients, .prediction = &product});
  return product;
}

}  // namespace proxnewton
