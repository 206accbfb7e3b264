// The loops over single variables of a proximal quasi-Newton step. Each fuses several passes, since
// a cheap loss leaves them most of the time.
#pragma once

#include "core/kernels/kernels.hpp"

namespace proxnewton::kernels {

// Both ends of a step s, along which the gradient changes by y.
struct StepEnds {
  const double* from;
  const double* to;
  const double* from_gradient;
  const double* to_gradient;

  StepEnds part(Size first) const {
    return {from + first, to + first, from_gradient + first, to_gradient + first};
  }
};

// Sums over the variables that moved, which alone need positive weights and guesses.
struct StepSums {
  // Of s y, s^2 / weight and y^2 weight.
  double product = 0;
  double step = 0;
  double change = 0;
  // Of s times the mean of the two gradients.
  double trapezoid = 0;
  // Of y^2 / guess, and the count of its terms that are not zero.
  double squares = 0;
  double count = 0;

  void operator+=(const StepSums& other) {
    product += other.product, step += other.step, change += other.change;
    trapezoid += other.trapezoid, squares += other.squares, count += other.count;
  }
};
// Also gives each term y^2 / guess in `squares`, unless that is null.
void add_step_sums(StepEnds ends, const double* weights, const double* guess, Size size,
                   StepSums& sums, double* squares);

// How a step s and its change y of the gradient are stored, after scaling by a = s_factor and
// b = y_factor.
struct PairTarget {
  double s_factor;
  double y_factor;
  // Whether the next two are rounded to single precision, and all else follows those values.
  bool rounded;
  // Receive b y, and a s / weight.
  double* changes;
  double* steps;
  // Four lines, `stride` apart: b y weight and a s where `free` is 1, and both where it is 0.
  double* masked;
  Size stride;
};
// Returns the sum of (b y)^2 weight over the variables that moved.
double store_pair(StepEnds ends, const double* weights, const double* free, Size size,
                  PairTarget target);

// h(x) = sum of level * factors_j * |x_j|, for lower_j <= x_j <= upper_j.
struct BoundedL1 {
  double level = 0;
  // Null where all are 1.
  const double* factors = nullptr;
  // Both are null where there are no bounds.
  const double* lower = nullptr;
  const double* upper = nullptr;

  BoundedL1 part(Size first) const {
    const auto from = [first](const double* all) { return all == nullptr ? all : all + first; };
    return {level, from(factors), from(lower), from(upper)};
  }
};

// The step length scale * weights_j for each variable.
struct StepLengths {
  const double* weights;
  double scale;
};

// Replaces the gradient in `z` by the composite gradient step's end from `center`. Sets `free` to 1
// where h is smooth there, and to 0 elsewhere. Returns the change of h.
double composite_step(const BoundedL1& h, const double* center, StepLengths lengths, Size size,
                      double* z, double* free);

// The sum of metric d^2 for the composite gradient step d from x, with the lengths 1 / metric. An
// entry under half an ulp of x rounds to zero, so that each counts as at least that.
double composite_step_square(const BoundedL1& h, const double* x, const double* gradient,
                             const double* metric, Size size);

// For a point y = center + d.
struct TrialSums {
  // Of gradient d, d^2 / length, and y^2 / length + gradient^2 length.
  double slope = 0;
  double square = 0;
  double size = 0;
  // How many variables have the opposite sign in `last`.
  double crossings = 0;

  void operator+=(const TrialSums& other) {
    slope += other.slope, square += other.square, size += other.size, crossings += other.crossings;
  }
};
struct Trial {
  const double* center;
  const double* gradient;
  const double* last;
  const double* y;
};
void add_trial_sums(Trial trial, StepLengths lengths, Size size, TrialSums& sums, double* d);

}  // namespace proxnewton::kernels
