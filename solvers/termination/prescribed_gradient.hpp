#pragma once

#include "solvers/driver/bound_objective.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Finds points near a given one where the loss's gradient has prescribed parts. The gradient at any
// point is a dual point, so this solves a dual point's equations for any convex loss.
//
// It takes Newton steps with the Hessian at the first point, until each equation holds within
// 1e-11 sqrt(curvature scale). The result is nothing where a step fails to halve the error, or
// where the loss lacks the capability.
class PrescribedGradient {
 public:
  // Multiplies a vector by about the inverse of the equations' Hessian. False where it cannot.
  using Inverse = std::function<bool(arma::vec&)>;

  // All arguments must outlive this object.
  PrescribedGradient(BoundObjective& objective, Units& units, const Iterate& from);

  // The gradient equals `target` at these coordinates, which alone move. Takes a SubspaceHessian.
  std::optional<Iterate> at_coordinates(const arma::uvec& coordinates, const arma::vec& target);
  // The gradient is orthogonal to each column, along which the point moves. Takes HessianProducts.
  std::optional<Iterate> orthogonal_to(const arma::mat& directions);

 private:
  // The equations' errors for a gradient, and the move for a step in their unknowns.
  using Errors = std::function<arma::vec(const arma::mat& gradient)>;
  using Move = std::function<arma::mat(const arma::vec& step)>;
  std::optional<Iterate> solve(const Inverse& inverse, const arma::vec& curvatures,
                               const Errors& errors, const Move& move);

  BoundObjective& objective_;
  Units& units_;
  const Iterate& from_;
};

}  // namespace proxnewton
