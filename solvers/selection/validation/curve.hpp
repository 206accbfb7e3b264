// From the folds' scores to the curve and the chosen lambdas.
#pragma once

#include <proxnewton/cross_validation.hpp>

namespace proxnewton {

// The folds that make up the curve, since means are comparable only over the same folds. Left out
// are those with no finite score, those that overflow so early that they have under half as many as
// the median fold and, if the work was `cut_short`, those that did not get as far as the others.
//
// A fold whose fits diverge stays in, as long as some lambda has a score in every fold. It holds
// the samples that are hardest to classify, so the curve would be too low without it.
arma::uvec usable_folds(const arma::mat& scores, bool cut_short);

// Sets the weighted mean over these folds, its standard error and the chosen fits. The mean is not
// finite at a lambda where one of the folds' scores is not.
void summarize_scores(Validation& validation, const arma::uvec& folds,
                      const arma::vec& fold_weights);

// Whether the best score is the last, and the last tenth of the lambdas improved it by more than a
// tenth of its standard error.
bool still_improving(const Validation& validation);

// A fold whose score is, at some lambda, over a thousand times the median fold's worst.
std::optional<Index> dominating_fold(const arma::mat& scores, const arma::uvec& folds);

}  // namespace proxnewton
