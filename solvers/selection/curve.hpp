#pragma once

#include <proxnewton/cross_validation.hpp>

namespace proxnewton {

// From the scores, and the weight of each fold: the mean, its standard error and the chosen fits.
void summarize_scores(Validation& validation, const arma::vec& fold_weights);

}  // namespace proxnewton
