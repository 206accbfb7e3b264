#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

// The subsolver `fista` with its default options.
std::unique_ptr<SubproblemSolver> make_fista_subsolver();

}  // namespace proxnewton
