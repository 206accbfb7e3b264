// Makes the Hessian of all ranks' rows from each rank's own, so that the subproblem is solved with
// no further communication.
#pragma once

#include "core/data/sample/compact_columns.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Sums the lower triangle, in the rows from `first` on.
template <class T>
void sum_gram(const Ranks& ranks, Index first, blas::View<T> gram);

// As z.assign(), with the chosen rows of all ranks. `rounding` is as in PackedColumn::plan.
template <class T>
void gather_sample(const Ranks& ranks, const StoredMatrix& x, const Selection& selection,
                   double rounding, CompactColumns<T>& z);

}  // namespace proxnewton
