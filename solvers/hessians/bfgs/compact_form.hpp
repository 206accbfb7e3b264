// The small matrices that turn pairs (s, y) into a diagonal plus a term of low rank.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// H = D + F diag(signs) F', where F = [Y, D S] times `transform`. Its first half of the columns has
// the sign 1, and the second -1.
//
// In both functions `steps` is S'D S and `products` is S'Y. The pairs go from the oldest to the
// newest, and each has s'y = 1.

// BFGS (Byrd, Nocedal and Schnabel). With L the strictly lower triangle of S'Y,
//   F = [Y, (D S + Y L') R^-1],   R'R = S'D S + L L'.
// Nothing where a pivot of R, which is s'H s before that pair's update, has lost its digits.
std::optional<arma::mat> bfgs_transform(const arma::mat& steps, const arma::mat& products);

// Block BFGS (Schnabel), which has H S = Y for all pairs at once, and not only for the newest:
//   F = [Y P^-1, D S R^-1],   P'P = S'Y,   R'R = S'D S.
// It gives unit steps the directions of conjugate gradients. Nothing unless the pairs agree with
// one quadratic, which makes S'Y symmetric, and the steps are independent.
std::optional<arma::mat> block_bfgs_transform(const arma::mat& steps, const arma::mat& products);

// The signs for this many pairs.
arma::vec bfgs_signs(Index pairs);

}  // namespace proxnewton
