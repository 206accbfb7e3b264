// log(1 + exp(t)) and its conjugate, on whole arrays.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// With its first two derivatives, for each entry. They are zero at minus infinity.
struct Softplus {
  explicit Softplus(const arma::vec& t);

  arma::vec value, first, second;
};

// p log p + (1 - p) log(1 - p), which is infinite outside [0, 1].
arma::vec softplus_conjugate(const arma::vec& p);

}  // namespace proxnewton
