#pragma once

#include <proxnewton/constrained_dual.hpp>

#include "solvers/driver/bound_objective.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Duality gaps of a linear model whose dual point has to be solved for, since no multiple of the
// gradient is feasible. One costs from a few passes to an exact Hessian. There are two ways:
// - The penalty states equations for the dual point: see ConstrainedDual.
// - The dual point is the subgradient that a proximal gradient step finds, where h* is known for
//   any penalty. That takes a Hessian on all variables, which must not be singular.
class SolvedDual {
 public:
  // Both must outlive this object, which serves at the objective's present lambda.
  SolvedDual(BoundObjective& objective, Units& units);

  bool available() const { return loss_ != nullptr; }
  // As Certifier::gap. It may be nothing far from the optimum.
  std::optional<double> gap(const Iterate& point);

 private:
  std::optional<double> by_equations(const Iterate& point, const ConstrainedDual& penalty);
  std::optional<double> by_mapping(const Iterate& point);
  std::optional<DualPoint> meeting(const Iterate& point, const DualEquations& equations);
  std::optional<DualPoint> seen_from(const Iterate& point, const std::optional<Iterate>& moved);

  BoundObjective& objective_;
  Units& units_;
  LossDual* loss_ = nullptr;
};

}  // namespace proxnewton
