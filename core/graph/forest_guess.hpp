// Guessing at a graphical lasso's solution by the formula T that is exact on a forest: the
// precision matrix is then the sum of the inverses of the covariance's 2 x 2 blocks on the edges,
// with each 1 / variance counted only once.
#pragma once

#include "core/graph/square_columns.hpp"

namespace proxnewton {

// A point with its inverse W and its dual point Z, each on the entries of a pattern: an upper
// triangle with the entries of S.
struct ForestInput {
  const SquareColumns<double>& pattern;
  const arma::vec& theta;
  arma::vec w;
  arma::vec z;
};

// Theta + T(Z) - T(W). An edge that would take the wrong sign goes to zero.
arma::vec forest_guess(const ForestInput& at);

// The same for a diagonal Theta, on the spanning forest of the largest correlations in Z. It is
// positive definite even where the pattern has many short cycles, which T would count twice.
arma::vec spanning_forest_guess(ForestInput at);

}  // namespace proxnewton
