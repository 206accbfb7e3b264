#pragma once

#include "subsolvers/sweeps/coordinate_sweeps.hpp"

namespace proxnewton {

// Block sweeps with Anderson's extrapolation. A penalty with blocks is curved on its face, so that
// no factor of the Hessian stays exact, and sweeps are often the cheapest way.
//
// Returns true once the subproblem accepts the sweeps' point, and false as soon as their rate says
// that this would take over `budget` sweeps in all.
bool solve_by_anderson_sweeps(Subproblem& subproblem, CoordinateSweeps& sweeps, double budget);

// About how many sweeps cost as much as minimizing on a face by Newton steps.
double sweeps_per_newton_solve(Subproblem& subproblem);

}  // namespace proxnewton
