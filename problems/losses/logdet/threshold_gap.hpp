#pragma once

#include <proxnewton/prox_operator.hpp>

#include "core/numeric/square_buffer.hpp"
#include "problems/losses/logdet/covariance.hpp"
#include "problems/losses/logdet/sparse_symmetric.hpp"

namespace proxnewton {

// The graphical lasso's duality gap at Theta, whose gradient is S - W.
//
// The dual point is W + E, where E is the least change that makes W + E - S a subgradient of the
// penalty at Theta. The gap is then the sum of mu - log(1 + mu) over the eigenvalues of Theta E: of
// second order in E, which is sparse.
double graphical_lasso_gap(const CovarianceMatrix& covariance, const arma::mat& x,
                           const SparseSymmetric& precision, double log_determinant,
                           const arma::mat& gradient, const Thresholds& thresholds);

// The same gap, from a dense factor of another guess at W, whose lower triangle is given. That is
// sharper where the guess is better than the inverse of Theta.
double graphical_lasso_gap(const CovarianceMatrix& covariance, const SparseSymmetric& precision,
                           double log_determinant, const Thresholds& thresholds,
                           SquareBuffer<double> guess);

}  // namespace proxnewton
