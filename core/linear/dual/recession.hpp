#pragma once

#include "core/linear/sample_terms.hpp"

namespace proxnewton {

// Whether a convex loss falls for ever from x, along the direction or one near it that moves no
// other coordinates.
bool recedes(SampleEvaluator& evaluator, const arma::mat& x, const arma::mat& direction);

}  // namespace proxnewton
