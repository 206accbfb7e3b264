#pragma once

#include "core/kernels/kernels.hpp"

namespace proxnewton::kernels {

// y += x w', where y is `length` x `count` and stored by columns.
void add_outer(const float* x, Size length, const float* w, Size count, float* y);
void add_outer(const double* x, Size length, const double* w, Size count, double* y);

}  // namespace proxnewton::kernels
