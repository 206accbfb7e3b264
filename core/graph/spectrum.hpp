#pragma once

#include "core/graph/square_columns.hpp"

namespace proxnewton {

struct EigenvalueBounds {
  double lowest = 0;
  double highest = 0;
};

// Bounds on the eigenvalues of I + B, for a symmetric B with a zero diagonal. Nothing where that
// matrix is not positive definite, or is nearly singular.
//
// After k steps of Lanczos's method from a random vector, each extreme Ritz value is within
//   (log(1.648 sqrt(p) / delta) / (2 k - 1))^2
// of the spectrum's width from its eigenvalue, except with a probability delta, whatever the matrix
// (Kuczynski and Wozniakowski, 1992). Here delta is 1e-15.
std::optional<EigenvalueBounds> positive_spectrum(const SquareColumns<double>& b);

}  // namespace proxnewton
