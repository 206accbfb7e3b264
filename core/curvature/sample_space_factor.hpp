#pragma once

#include <proxnewton/base.hpp>

#include "core/kernels/kernels.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// Inverts Z'Z + D, for a wide Z and a positive diagonal D, through a factor with a row per sample.
// By Woodbury's identity, the inverse is D^-1 - D^-1 Z' (I + Z D^-1 Z')^-1 Z D^-1.
template <class T>
class SampleSpaceFactor {
 public:
  // What factorize() costs, in products with Z'Z.
  static double cost(Index samples);

  // Z has the columns `lines`, which are borrowed. Entries of D are raised as far as it takes for
  // the subtraction to keep a few digits. False where the factor failed.
  bool factorize(const kernels::Lines<T>& lines, const arma::vec& diagonal);
  arma::vec solve(const arma::vec& rhs);

 private:
  kernels::Lines<T> lines() const;

  kernels::Lines<T> all_;
  std::vector<Index> slots_;
  arma::vec inverse_diagonal_;
  Buffer<T> factor_;
};

}  // namespace proxnewton
