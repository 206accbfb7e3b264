#pragma once

#include "core/graph/local_inverse.hpp"
#include "core/graph/tile_pass.hpp"

namespace proxnewton {

// A graphical lasso whose S is known by its samples and by the list of its large entries.
struct GraphProblem {
  // The factor of lambda on entry (i, j).
  double factor(Index i, Index j) const { return i != j || penalizes_diagonal ? 1 : 0; }

  const CentredSamples& samples;
  // Complete, with a threshold under every lambda.
  const PairList& list;
  bool penalizes_diagonal = true;
  InverseBudget budget;
  // The most pairs that may wait to join the pattern.
  Index most_pairs = 0;
  StageListener listener;
};

}  // namespace proxnewton
