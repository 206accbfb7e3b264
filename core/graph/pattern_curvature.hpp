#pragma once

#include <proxnewton/hessian.hpp>

#include "core/graph/square_columns.hpp"

namespace proxnewton {

// The Hessian of -log det, D -> W D W, in some entries of an upper triangle, each of which moves
// its mirror image too. `variables` holds their numbers, which rise. `inverse` and `precision` have
// both triangles, and the latter preconditions.
std::shared_ptr<Curvature> pattern_curvature(SquareColumns<Index> variables,
                                             SquareColumns<double> inverse,
                                             SquareColumns<double> precision);

}  // namespace proxnewton
