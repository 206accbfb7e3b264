#pragma once

#include "core/data/stored_matrix.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Squares of larger values would overflow.
inline constexpr double kLargestValue = 1e150;

// Weighted moments of each column, from one pass that also checks every value. They are those of
// all ranks' rows.
struct ColumnStatistics {
  // The weights add up to 1. Throws InputError for a value that is not finite or a bad index.
  // Unless `centred`, a deviation far below its mean may be inaccurate.
  ColumnStatistics(const StoredMatrix& matrix, const arma::vec& weights, bool centred,
                   const Ranks& ranks = Ranks());
  // From this rank's matrix.moments(weights).
  ColumnStatistics(const StoredMatrix& matrix, const arma::vec& weights, bool centred,
                   const Ranks& ranks, ColumnMoments moments);

  arma::vec mean;
  arma::vec mean_square;
  // Exactly zero for a constant column.
  arma::vec deviation;
  arma::vec largest;
  // Stored entries.
  arma::vec count;
};

// Centring implicitly would cancel too many digits of a column whose mean dwarfs its spread. Such
// columns are centred in a copy, by this shift.
arma::vec needed_shift(const ColumnStatistics& statistics, Index samples);

}  // namespace proxnewton
