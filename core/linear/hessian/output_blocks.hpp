#pragma once

#include <proxnewton/base.hpp>

#include "core/numeric/blas.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// A preconditioner for H of many outputs on dense columns Z. It leaves out what couples different
// outputs, and has for output k the factor of Z' diag(weights_k) Z + diag(ridges_k), from a sample
// of the rows. Matrices have a column per output.
//
// A loss such as the multinomial stays the same when all outputs are shifted alike. Along those
// shifts H is the ridge alone, so they are split off and inverted exactly.
template <class T>
class OutputBlocks {
 public:
  // What factorize() costs, in products with H.
  static double cost(Index rows, Index columns);

  // False where a block is not positive definite.
  bool factorize(blas::View<T> z, blas::View<T> weights, const arma::mat& ridges,
                 bool shifts_are_free);
  arma::mat solve(arma::mat rhs);

 private:
  blas::View<T> factor(Index output) {
    return {factors_.data() + output * order_ * order_, order_, order_, order_};
  }

  Index order_ = 0;
  Buffer<T> factors_;
  // H along the shift of each feature. Empty unless shifts are free.
  arma::vec shift_curvatures_;
};

}  // namespace proxnewton
