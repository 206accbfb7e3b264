/// \file
/// The capability of a penalty whose proximal mapping is an iteration.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

/// prox() is an iteration, which the solver lets stop early while it is far from the solution.
///
/// The error of a result x is how far h(x; lambda) + |x - z|^2 / (2 step) is above its minimum,
/// which a duality gap bounds. x is then within sqrt(2 step error) of the exact result, and the
/// solver adds that to the optimality that it reports.
///
/// Keep the accuracy and any warm start in mutable members, and reset them in prepare(). A penalty
/// that is Separable is never asked to stop early.
class PROXNEWTON_API IterativeProx {
 public:
  static constexpr std::string_view kName = "iterative-prox";
  virtual ~IterativeProx() = default;

  /// From now on prox() may stop once its error is at most `error`. Zero, which holds outside a
  /// solve, asks for all the accuracy that it can give.
  virtual void allow_error(double error) const = 0;
  /// An upper bound on the error of the last prox(), even where that gave up short of its goal.
  virtual double last_error() const = 0;
};

}  // namespace proxnewton
