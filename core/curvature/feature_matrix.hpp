// What a RepeatedCurvature is made of.
#pragma once

#include <proxnewton/base.hpp>

#include "core/kernels/kernels.hpp"

namespace proxnewton {

// The matrix G of some features, with a line per slot: G's own column, or that of a Z with G = Z'Z.
template <class T>
struct FeatureLines {
  kernels::Lines<T> lines;
  bool gram = true;
};

// Where each variable lies in G, and what its row and column of G are multiplied by.
struct FeatureVariables {
  std::vector<Index> slots;
  std::vector<Index> outputs;
  arma::vec scales;
  Index output_count = 1;
};

}  // namespace proxnewton
