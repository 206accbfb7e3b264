#pragma once

#include <proxnewton/base.hpp>

#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// Gives a matrix this size, without values, on huge pages where it is large.
inline void set_large_size(arma::mat& matrix, Index rows, Index columns) {
  matrix.set_size(rows, columns);
  advise_huge_pages(matrix.memptr(), matrix.n_elem * sizeof(double));
}

inline void set_large_zeros(arma::mat& matrix, Index rows, Index columns) {
  if (matrix.n_rows != rows || matrix.n_cols != columns) set_large_size(matrix, rows, columns);
  for_shares(matrix.n_elem, 1, [&](Range some) {
    std::fill(matrix.begin() + some.begin, matrix.begin() + some.end, 0.0);
  });
}

inline arma::mat large_zeros(Index rows, Index columns) {
  arma::mat matrix;
  set_large_zeros(matrix, rows, columns);
  return matrix;
}

}  // namespace proxnewton
