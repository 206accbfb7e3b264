// Numbers on a grid, as small integers whose products are exact.
#pragma once

#include "core/kernels/kernels.hpp"

namespace proxnewton::kernels {

// A line of this many such integers has a sum of squares that fits in 32 bits.
inline constexpr int kLargestGridCode = 1023;
inline constexpr Size kLongestGridLine = 2048;
// The length of a line is a multiple of this.
inline constexpr Size kGridLanes = 32;

// The numbers origin + k step, for the integers k up to kLargestGridCode in size.
struct Grid {
  double origin = 0;
  double step = 0;
  // How far a number may be from one of these.
  double tolerance = 0;
};

// Writes each value's k. Returns false unless all are on the grid.
bool round_to_grid(const double* values, Size size, const Grid& grid, std::int16_t* out);

// out[k + stride * l] = line k . line l of `others`. The counts are multiples of 4.
void grid_cross_dots(const Lines<std::int16_t>& lines, const Lines<std::int16_t>& others,
                     std::int32_t* out, Size stride);

}  // namespace proxnewton::kernels
