// A matrix H that is given by its products.
#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// v -> H v
using HessianTimes = std::function<arma::vec(const arma::vec&)>;

// Offers CoordinateUpdates and Preconditioning. The first use of either forms the dense matrix,
// from `size` products.
std::shared_ptr<Curvature> curvature_from_products(Index size, HessianTimes times);

// Offers products alone, and never forms the matrix.
std::shared_ptr<Curvature> matrix_free_curvature(Index size, HessianTimes times);

}  // namespace proxnewton
