#pragma once

#include "subsolvers/faces/tied_system.hpp"

namespace proxnewton {

// A result of the subproblem's proximal mapping.
struct MappedPoint {
  arma::vec y;
  // Of the model's smooth part.
  arma::vec gradient;
  // The one of h that the mapping found.
  arma::vec subgradient;
};

// Levenberg's damping of the steps on a face, which is singular where it has more ties than H has
// rank. A full step divides it by 4, and a step t < 1 by t.
class TiedDamping {
 public:
  void observe(double length) {
    value_ = length == 1 ? std::max(value_ / kDecay, kLeast)
                         : std::min(std::max(value_, kLeastRaised) / length, kMost);
  }
  double value() const { return value_; }

 private:
  static constexpr double kFirst = 1e-2;
  static constexpr double kDecay = 4;
  static constexpr double kLeast = 1e-14;
  static constexpr double kLeastRaised = 1e-6;
  static constexpr double kMost = 1e2;

  double value_ = kFirst;
};

// Semismooth Newton steps on a penalty that is not separable. From y with the subgradient v, a step
// d on the face leads along the arc prox(y + t d + tau v, tau). That is y + t d as long as this
// stays on the face. At a kink of h it is held, until it has overshot by tau times the jump in
// slope.
class TiedNewton {
 public:
  // The penalty takes its variables as a matrix with this many columns.
  TiedNewton(Subproblem& subproblem, Index columns, TiedDamping& damping)
      : subproblem_(subproblem), columns_(columns), damping_(damping), system_(subproblem) {}

  // The face at a point, with a tie for each intercept.
  TiedFace face_at(const MappedPoint& point) const;
  // Moves the point, and returns the model's decrease: zero where none was found.
  double improve(MappedPoint& point, const TiedFace& face);
  // The model's decrease between two points, or a lower bound where rounding hides it.
  double decrease(const arma::vec& y, const arma::vec& gradient, const MappedPoint& to);

  // The products with H so far.
  double products() const { return system_.products() + trials_; }

 private:
  Subproblem& subproblem_;
  Index columns_;
  TiedDamping& damping_;
  TiedSystem system_;
  double trials_ = 0;
};

}  // namespace proxnewton
