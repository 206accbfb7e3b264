#pragma once

#include <proxnewton/prox_operator.hpp>

#include "problems/losses/logdet/covariance.hpp"

namespace proxnewton {

// The connected components of the graph with an edge where |S_ij| > t_ij. The solution is zero
// between them, so each can be solved alone. Small components are merged into larger sets.
std::vector<arma::uvec> independent_variables(const CovarianceMatrix& covariance,
                                              const Thresholds& thresholds);

}  // namespace proxnewton
