#pragma once

#include <proxnewton/base.hpp>

#include "core/numeric/blas.hpp"

namespace proxnewton {

inline blas::View<double> whole_view(const arma::mat& a) {
  return {const_cast<double*>(a.memptr()), a.n_rows, a.n_cols, a.n_rows};
}

}  // namespace proxnewton
