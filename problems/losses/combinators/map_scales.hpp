// Estimates the diagonal of A'D A from products with A' alone.
#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

// Entries that are uniform in [-1, 1], and depend on the seed alone.
arma::mat probe_matrix(const Shape& shape, std::uint64_t seed);

// The diagonal is the mean square of A' D^(1/2) z, for random z of unit variance. A few such probes
// are noisy, and noise in the scales slows every method. So where two probes show no more spread
// than chance gives, the result is one number: their mean. Otherwise more probes are taken.
//
// `weights` is D's diagonal, for a matrix of the shape `range`. The result is positive.
arma::vec probed_diagonal(const std::function<arma::mat(const arma::mat&)>& adjoint,
                          const Shape& range, const arma::vec& weights);

}  // namespace proxnewton
