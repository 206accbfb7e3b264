#pragma once

#include "core/numeric/scan.hpp"

namespace proxnewton {

// A start for an eigenvalue iteration. Its entries look random, and their mean is not zero: the
// leading eigenvector of a matrix with positive entries is near the vector of ones.
inline arma::vec power_start(Index size) {
  constexpr double kOffset = 0.3;
  arma::vec v(size, arma::fill::none);
  for (Index j = 0; j < size; ++j) v[j] = hashed_fraction(j) - kOffset;
  return v;
}

}  // namespace proxnewton
