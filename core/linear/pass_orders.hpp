// The two orders in which a pass can read the data, and what they share.
#pragma once

#include "core/linear/matrix_pass.hpp"
#include "core/numeric/matrix_view.hpp"

namespace proxnewton {

void pass_by_columns(const ColumnView& view, const MatrixPass& pass, int parts);
void pass_by_rows(const DataMatrix& x, const MatrixPass& pass, int parts);

// From this many outputs on, a dense product is left to BLAS.
inline constexpr Index kManyOutputs = 4;
inline constexpr Index kRowsPerVisit = 512;

inline blas::View<double> rows_view(const arma::mat& a, Range rows) {
  return whole_view(a).part(rows.begin, 0, rows.size(), a.n_cols);
}

inline blas::View<double> dense_view(const DataMatrix& x) {
  const bool by_rows = x.storage() == DataMatrix::Storage::kByRows;
  return {const_cast<double*>(x.values().data()), x.rows(), x.columns(),
          by_rows ? x.columns() : x.rows(), by_rows};
}

template <class Task>
void for_runs(Range range, Index length, Task task) {
  for (Index first = range.begin; first < range.end; first += length) {
    task(Range{first, std::min<Index>(first + length, range.end)});
  }
}

}  // namespace proxnewton
