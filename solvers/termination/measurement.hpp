#pragma once

#include <proxnewton/hessian.hpp>

#include "core/numeric/scan.hpp"

namespace proxnewton {

// |g| + |h|. The objective's rounding error is a few times epsilon times this.
inline double objective_size(const Iterate& point) {
  return std::abs(point.smooth) + std::abs(point.nonsmooth);
}

// What is known of a point's distance from the optimum.
struct Measurement {
  // What the tolerance multiplies.
  double scale = 1;
  // The length of the composite gradient step, over the root of the scale. NaN if not measured.
  double optimality = kNaN;
  std::optional<double> gap;
  // The gap was asked for, whatever came of it.
  bool gap_tried = false;
  // The same for a gap from SolvedDual, or none is needed.
  bool solved_gap_tried = false;
  // What must fall below the tolerance: gap / scale or an estimate of it, or else the optimality.
  double error = kNaN;

  // The stopping rule.
  bool within(double tolerance) const {
    return gap ? *gap <= tolerance * scale : optimality <= tolerance;
  }
};

}  // namespace proxnewton
