#pragma once

#include <proxnewton/data_matrix.hpp>

namespace proxnewton {

// As compacted(), with a copy of at most `bytes`.
DataMatrix compacted_within(const DataMatrix& matrix, double bytes);

// Whether a table with these counts of columns costs less than a dense matrix of its features.
bool table_is_fastest(Index numbers, Index categories, Index features);

}  // namespace proxnewton
