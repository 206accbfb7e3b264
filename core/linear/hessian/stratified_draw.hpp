#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

struct DrawnRows {
  // They rise.
  std::vector<Index> rows;
  // The times that a row was drawn over the times expected, so that weighted sums have no bias.
  std::vector<double> weights;
};

// Draws row i with the chance min(1, |sizes[i]| / threshold), and never where its size is zero. The
// chances under 1 are laid end to end, and a point is drawn in each unit of length. The result does
// not depend on the count of threads.
DrawnRows stratified_draw(std::span<const double> sizes, double threshold, std::uint64_t seed);

}  // namespace proxnewton
