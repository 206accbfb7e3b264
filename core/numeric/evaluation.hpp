#pragma once

#include <proxnewton/smooth_function.hpp>

#include "core/runtime/large_matrix.hpp"

namespace proxnewton {

// SmoothFunction::evaluate as the library calls it: a gradient arrives as zeros in the shape of x.
inline double evaluate_in_shape(SmoothFunction& function, const arma::mat& x, arma::mat* gradient) {
  if (gradient != nullptr) set_large_zeros(*gradient, x.n_rows, x.n_cols);
  return function.evaluate(x, gradient);
}

}  // namespace proxnewton
