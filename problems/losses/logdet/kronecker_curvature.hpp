#pragma once

#include <proxnewton/hessian.hpp>

#include "problems/losses/logdet/sparse_symmetric.hpp"

namespace proxnewton {

// The Hessian of -log det at Theta = W^-1, which is D -> W D W, restricted to a subspace. The
// preconditioner restricts its inverse, D -> Theta D Theta. Single precision unless `exact`.
std::shared_ptr<Curvature> kronecker_curvature(const double* inverse,
                                               const SparseSymmetric& precision,
                                               const Subspace& subspace, bool exact);

}  // namespace proxnewton
