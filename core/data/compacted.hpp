#pragma once

#include <proxnewton/data_matrix.hpp>

namespace proxnewton {

// As compacted(), with a copy of at most `bytes`.
DataMatrix compacted_within(const DataMatrix& matrix, double bytes);

}  // namespace proxnewton
