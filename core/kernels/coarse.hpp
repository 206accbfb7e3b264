// Numbers in 16 bits.
#pragma once

#include "core/kernels/kernels.hpp"

namespace proxnewton::kernels {

inline constexpr float kLargestCoarse = 32767;

// Rounds to the nearest integers of at most that size.
void round_to_coarse(const float* values, Size size, std::int16_t* out);

// As its namesakes.
void add_cross_dots(const Lines<std::int16_t>& lines, const Lines<float>& others, float* out,
                    Size stride);

}  // namespace proxnewton::kernels
