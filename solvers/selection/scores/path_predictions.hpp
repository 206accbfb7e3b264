// The predictions of a path's fits, made several at a time.
#pragma once

#include "solvers/selection/validation/folds.hpp"

namespace proxnewton {

// Gets the predictions of several fits, side by side and with the offset, and returns a score for
// each.
using BatchScores = std::function<arma::vec(const arma::mat& predictions)>;

// The scores of the fits' predictions for these rows, or for all if `rows` is null. All ranks call
// `scores_of` with the same fits.
arma::vec batch_scores(const Data& data, const arma::uvec* rows, std::span<const Fit> fits,
                       const BatchScores& scores_of);

}  // namespace proxnewton
