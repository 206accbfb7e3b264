#pragma once

#include "core/curvature/sweep_capabilities.hpp"
#include "subsolvers/coordinate_sweeps.hpp"

namespace proxnewton {

// Sweeps in random orders with Nesterov's momentum, which starts anew whenever the model rises. On
// large sparse faces that no factor preconditions, they take several times fewer passes than plain
// sweeps or conjugate gradients do, and a changing face does not set them back.
//
// Returns true once the sweeps' point is good enough, and false if they are lost in rounding.
bool solve_by_momentum_sweeps(Subproblem& subproblem, CoordinateSweeps& sweeps, Momentum& momentum);

}  // namespace proxnewton
