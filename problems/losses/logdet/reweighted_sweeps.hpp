#pragma once

#include "core/separable/concave_terms.hpp"
#include "problems/losses/logdet/covariance.hpp"
#include "problems/losses/logdet/sparse_symmetric.hpp"

namespace proxnewton {

// A precision matrix near a stationary point under a folded concave penalty, or an empty one. After
// each of the ColumnSweeps, an entry's threshold becomes the penalty's slope at its estimate: the
// local linear approximation of Zou and Li. Without a warm start it begins at the lasso's solution.
arma::mat reweighted_sweeps(const CovarianceMatrix& covariance,
                            const ConcaveStart::Request& request, const SparseSymmetric& warm,
                            const double* warm_inverse);

}  // namespace proxnewton
