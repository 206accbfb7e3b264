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

// An entry's value: NaN for a word that marks a missing one, and nothing for any other word.
std::optional<double> parse_value(const Source& source, std::string_view text);

// Sorts one row's entries by index, stably. Returns an index that is repeated, if there is one.
std::optional<std::uint32_t> sort_row(std::span<std::uint32_t> indices, double* values);

// Throws if the matrix and a solver's vectors would exceed the limit on memory. A file of a few
// bytes can declare any shape.
void require_sparse_shape(const Source& source, Index rows, Index columns, double entries);

// Removes the flagged rows, in place.
void drop_sparse_rows(SparseParts& parts, const std::vector<bool>& dropped);

// Drops the entries in the columns from `columns` on, with a note.
void drop_unknown_columns(Source& source, SparseParts& parts, Index columns);

}  // namespace proxnewton::files
