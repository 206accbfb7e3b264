#pragma once

#include <proxnewton/quasi_newton.hpp>

#include "core/kernels/quasi_newton.hpp"

namespace proxnewton {

// The kernels are compiled without Armadillo, so they have a struct of their own.
inline kernels::BoundedL1 for_kernels(const BoundedL1& h) {
  return {h.thresholds.level, h.thresholds.factors, h.lower, h.upper};
}

}  // namespace proxnewton
