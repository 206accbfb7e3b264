// What one step tells about the curvature.
#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// After each step along which g is linear, the next is this many times as long, down to this factor
// of the initial diagonal.
inline constexpr double kFlatGrowth = 4;
inline constexpr double kLeastScale = 1e-100;

// The step s and the change y of the gradient, against a diagonal D. Only variables that moved
// count: the others' gradients say nothing about the face on which the iteration runs.
struct SecantMeasure {
  // s'y, s'Ds and y'y / D.
  double product = 0;
  double step = 0;
  double change = 0;

  static SecantMeasure of(const arma::vec& s, const arma::vec& y, const arma::vec& diagonal) {
    SecantMeasure sums;
    for (Index j = 0; j < s.n_elem; ++j) {
      if (s[j] == 0 || diagonal[j] == 0) continue;
      sums.product += s[j] * y[j];
      sums.step += s[j] * diagonal[j] * s[j];
      sums.change += y[j] / diagonal[j] * y[j];
    }
    return sums;
  }

  // The curvature condition, with a margin that does not depend on any scale.
  bool curved() const {
    constexpr double kLeastCosine = 1e-8;
    return product > kLeastCosine * std::sqrt(step) * std::sqrt(change) && std::isnormal(lower()) &&
           std::isnormal(upper());
  }
  // g is linear along the step, so that a longer one is due.
  bool flat() const { return step > 0 && change == 0; }
  // Barzilai and Borwein's two estimates of the factor between D and the Hessian.
  double lower() const { return product / step; }
  double upper() const { return change / product; }
};

// s'y is the mean curvature along a step, but the next model needs the curvature at its end.
// Returns their ratio for the cubic that has g's values and slopes at both ends (Biggs):
//   1 + 6 (trapezoid - (to - from)) / s'y,
// where `trapezoid` is s' times the mean of the two gradients. It is 1 where the values' errors may
// be all of the difference.
inline double end_curvature_ratio(double from, double to, double trapezoid, double product) {
  constexpr double kValueNoise = 1e-7;
  constexpr double kMostRatio = 2;
  const double excess = trapezoid - (to - from);
  if (from == to || !(std::abs(excess) > kValueNoise * (std::abs(from) + std::abs(to)))) return 1;
  return std::clamp(1 + 6 * excess / product, 1 / kMostRatio, kMostRatio);
}

}  // namespace proxnewton
