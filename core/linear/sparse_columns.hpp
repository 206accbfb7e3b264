#pragma once

#include <proxnewton/data_matrix.hpp>

#include "core/kernels/sparse.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// A sparse matrix again, by columns. Where that copy is small it pays: products then touch only the
// columns that they need, and reach the rows in order.
struct SparseColumns {
  static bool worthwhile(const DataMatrix& matrix);

  // Throws InputError for a bad index.
  explicit SparseColumns(const SparseRows& x);

  Range entries(Index column) const { return {starts[column], starts[column + 1]}; }
  kernels::Entries<double> column(Index j) const { return of(entries(j)); }
  kernels::Entries<double> of(Range some) const {
    return {rows.data() + some.begin, values.data() + some.begin, some.size()};
  }
  // Those of the column's entries that lie in some rows.
  Range entries(Index column, Range some_rows) const;

  std::vector<Index> starts;
  Buffer<std::uint32_t> rows;
  Buffer<double> values;
};

inline kernels::Entries<double> row_entries(const SparseRows& x, Index i) {
  return {x.indices.data() + x.starts[i], x.values.data() + x.starts[i],
          x.starts[i + 1] - x.starts[i]};
}

// Throws InputError, since the row's column indices do not rise or are too large.
[[noreturn]] void refuse_indices(Index row, Index columns);

}  // namespace proxnewton
