/// \file
/// Penalties made from others. Each shares its parts and prepares them, so a part serves one place
/// and one solve at a time. Each keeps the capabilities that survive, which are known after
/// prepare(). Parts that do not fit are refused with InputError.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

/// A positive `factor` times h(x).
PROXNEWTON_API std::shared_ptr<ProxOperator> make_scaled(std::shared_ptr<ProxOperator> penalty,
                                                         double factor);

/// h(stretch * x), for a `stretch` that is not zero.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_stretched(std::shared_ptr<ProxOperator> penalty,
                                                            double stretch);

/// h(x - center). `center` is one number, one per feature or one per coefficient, on the data's own
/// scale.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_shifted(std::shared_ptr<ProxOperator> penalty,
                                                          arma::mat center);

/// h(x) + slope'x, with `slope` given as a center is. Lambda does not multiply it. The result has
/// no dual bound, and does not suit the `arc` search.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_tilted(std::shared_ptr<ProxOperator> penalty,
                                                         arma::mat slope);

/// The conjugate of h(.; lambda): the supremum over y of x'y - h(y; lambda). So that of `l1` is the
/// constraint |x_j| <= lambda. Its values come from PenaltyDual, which h must offer.
/// Where it depends on lambda, it does not suit the `arc` search.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_conjugate(std::shared_ptr<ProxOperator> penalty);

/// A penalty on a submatrix of the coefficients.
struct PenaltyBlock {
  std::shared_ptr<ProxOperator> penalty;
  /// Counted from 0, in the order in which the penalty sees them. Empty: all.
  arma::uvec rows;
  arma::uvec columns;
};

/// The sum of penalties on disjoint blocks, with one lambda. Other coefficients are unpenalized. In
/// a symmetric matrix, a block must have the same rows as columns.
///
/// The sum is Separable, and so earns working sets, if each block's penalty is Separable or else
/// has at most 256 coefficients and is neither CostlyProx nor IterativeProx.
PROXNEWTON_API std::shared_ptr<ProxOperator> make_blockwise(
    const std::vector<PenaltyBlock>& blocks);

}  // namespace proxnewton
