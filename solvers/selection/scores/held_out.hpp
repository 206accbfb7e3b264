// The scores of a path's fits, one per fit.
#pragma once

#include "solvers/selection/validation/folds.hpp"

namespace proxnewton {

// How much a fold's score counts: the weight of its samples, or of its events.
double fold_weight(Measure measure, const LossInput& whole, const arma::uvec& held_out);

// On the samples that the fits did not see.
arma::vec held_out_scores(Measure measure, const LossInput& whole, const Split& split,
                          const std::vector<Fit>& fits);

}  // namespace proxnewton
