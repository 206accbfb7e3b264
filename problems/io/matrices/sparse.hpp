// Sparse rows while they are being built.
#pragma once

#include "problems/io/growing_array.hpp"

namespace proxnewton::files {

struct SparseParts {
  std::vector<std::uint64_t> starts{0};
  GrowingArray<std::uint32_t> indices;
  GrowingArray<double> values;
};

DataMatrix to_matrix(SparseParts parts, Index columns);

// Sorts one row's entries by index. Returns an index that is repeated, if there is one.
std::optional<std::uint32_t> sort_row(std::span<std::uint32_t> indices, double* values);

// Throws if a solve could not even hold its vectors for a sparse matrix of this shape, which a
// file of a few bytes can declare.
void require_sparse_shape(const Source& source, Index rows, Index columns, double entries);

// Drops the entries in the columns from `columns` on, with a note.
void drop_unknown_columns(Source& source, SparseParts& parts, Index columns);

}  // namespace proxnewton::files
