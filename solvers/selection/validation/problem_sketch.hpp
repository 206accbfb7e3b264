// Tells whether a PathStore is from this problem, by a few numbers that stand for it.
#pragma once

#include <proxnewton/resumable.hpp>

#include "solvers/selection/validation/folds.hpp"

namespace proxnewton {

// Throws InputError where the store has the sketch of another problem, and else keeps this one's.
void require_same_problem(PathStore& store, const LossInput& whole, const Choice& penalty,
                          const GridSettings& grid, const ValidationSettings& validation,
                          const Settings& settings);

}  // namespace proxnewton
