// The fits without one fold, and their scores on it.
#pragma once

#include "solvers/selection/trial.hpp"
#include "solvers/selection/validation/search.hpp"

namespace proxnewton {

struct HeldOutFold {
  Index number;
  const arma::uvec& samples;
  // Whether the loss honours weights. Holding samples out by zero weights saves a copy of the data.
  bool by_weights;
};

// Writes the fold's row of each candidate's scores, and its runs.
void fit_without_fold(PathSearch& search, const LossInput& whole, const HeldOutFold& fold,
                      std::span<GridTrial> trials);

}  // namespace proxnewton
