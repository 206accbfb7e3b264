#pragma once

#include "core/linear/design.hpp"

namespace proxnewton {

// The design's Gram matrix in these weights, from products of 16-bit integers. They are exact, and
// four times as fast as those of double precision. Nothing unless the data are dense and on one
// rank, each column has a ColumnGrid, and the weights that are not zero are equal.
std::optional<arma::mat> grid_gram(const Design& design, std::span<const double> weights);

}  // namespace proxnewton
