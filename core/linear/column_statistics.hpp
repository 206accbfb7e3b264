#pragma once

#include "core/linear/sparse_columns.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Weighted moments of each column, from one pass that also checks every value. They are those of
// all ranks' rows.
struct ColumnStatistics {
  // The weights add up to 1. Throws InputError for a value that is not finite or a bad index.
  // `by_columns` is null, or the same matrix. Unless `centred`, means and deviations may be left
  // zero.
  ColumnStatistics(const DataMatrix& matrix, const SparseColumns* by_columns,
                   const arma::vec& weights, bool centred, const Ranks& ranks = Ranks());

  arma::vec mean;
  arma::vec mean_square;
  // Exactly zero for a constant column.
  arma::vec deviation;
  arma::vec largest;
  // Stored entries. Unless `centred`, it may be an estimate.
  arma::vec count;
};

// Centring implicitly would cancel too many digits of a column whose mean dwarfs its spread. Such
// columns are centred in a copy, by this shift.
arma::vec needed_shift(const ColumnStatistics& statistics, Index samples);

// A copy with `shift` taken from the stored entries of each column.
DataMatrix shifted_copy(const DataMatrix& matrix, const arma::vec& shift);

}  // namespace proxnewton
