// Makes the Hessian of all ranks' rows from each rank's own, so that the subproblem is solved with
// no further communication.
#pragma once

#include "core/data/sample/compact_columns.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Sums the lower triangle, in the rows from `first` on.
template <class T>
void sum_gram(const Ranks& ranks, Index first, blas::View<T> gram);

// Replaces a rank's sampled rows by those of all ranks.
template <class T>
void gather_sample(const Ranks& ranks, CompactColumns<T>& z);

}  // namespace proxnewton
