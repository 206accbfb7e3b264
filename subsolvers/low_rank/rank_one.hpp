#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

// The subproblem's exact minimizer, where H has this form. For a diagonal H it costs one proximal
// mapping. Nothing where the diagonal varies within a block of the penalty.
std::optional<arma::vec> rank_one_minimizer(Subproblem& subproblem, const RankOneForm& form);

}  // namespace proxnewton
