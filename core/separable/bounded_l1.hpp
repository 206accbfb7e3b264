#pragma once

#include <string_view>

#include "core/kernels/quasi_newton.hpp"

namespace proxnewton {

// A capability of what SeparablePenalty::restricted returns: h is a weighted l1 norm, bounds, or
// both. It earns vector kernels in place of a virtual call for each coordinate.
class BoundedL1Form {
 public:
  static constexpr std::string_view kName = "bounded-l1";
  virtual ~BoundedL1Form() = default;
  // It borrows the penalty's arrays.
  virtual kernels::BoundedL1 bounded_l1(double lambda) const = 0;
};

}  // namespace proxnewton
