#pragma once

#include <string_view>

namespace proxnewton {

// A mark of a HessianApprox: H comes from the loss alone. One that learns from gradients has seen a
// penalty's concave part too.
class OfLossAlone {
 public:
  static constexpr std::string_view kName = "of-loss-alone";
  virtual ~OfLossAlone() = default;
};

// A mark of a loss that is not convex: what its hessian_on() returns is positive semidefinite, so
// its eigenvalues need no search.
class SemidefiniteHessian {
 public:
  static constexpr std::string_view kName = "semidefinite-hessian";
  virtual ~SemidefiniteHessian() = default;
};

}  // namespace proxnewton
