#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// H = diag(diagonal) - u u', with CoordinateUpdates. An empty `u` stands for zero.
std::shared_ptr<Curvature> diagonal_curvature(arma::vec diagonal, arma::vec u = {});

}  // namespace proxnewton
