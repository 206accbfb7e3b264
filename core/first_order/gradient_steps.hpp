// The composite gradient step, with what a first-order iteration needs to know in order to judge
// it.
#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// A composite function, in the norm |d|^2 = sum of metric_j d_j^2.
struct Landscape {
  Composite& function;
  const arma::vec& metric;
  // The proximal mapping with the step `step` / metric[j] in entry j.
  std::function<void(arma::mat& z, double step)> prox;
  // Gradients are then linear in the point, and give every change of the value exactly. The values
  // in an Iterate go unused.
  bool quadratic = false;
};

// The point x + d that minimizes gradient'd + stiffness |d|^2 / 2 + h(x + d).
struct GradientStep {
  // Its value of h is left for the caller.
  Iterate point;
  double stiffness = 0;
  double squared_length = 0;
  // gradient'd.
  double slope = 0;
  // Of g along d, in the metric. Infinite outside the domain.
  double curvature = 0;
  // The change of g is too small to be told from rounding, so gradients gave the curvature.
  bool below_rounding = false;
  // d is within rounding of x.
  bool negligible = false;
};

// Tries steps from one point, ever shorter, until the caller accepts one.
class StepTrials {
 public:
  // Borrows both. Without `with_gradient`, a trial has a gradient only where it needed one.
  StepTrials(const Landscape& landscape, const Iterate& from, bool with_gradient);

  // Nothing where no step can be taken: the point is fixed, or the values contradict the gradient.
  std::optional<GradientStep> at(double stiffness) { return within(kInfinity, stiffness); }
  // The same, with as much more stiffness as keeps the step's length under `radius`.
  std::optional<GradientStep> within(double radius, double stiffness);
  // The same, with more stiffness than a trial that was rejected.
  std::optional<GradientStep> after(const GradientStep& rejected) {
    return at(stiffer_than(rejected));
  }
  double stiffer_than(const GradientStep& rejected);

  // The change of g + h, or an upper bound where rounding hides it. Fills in the step's value of h.
  double change(GradientStep& step) const;

 private:
  std::optional<GradientStep> propose(double stiffness);
  void measure(GradientStep& step) const;

  const Landscape& landscape_;
  const Iterate& from_;
  bool with_gradient_;
  bool rejected_by_values_ = false;
  int count_ = 0;
};

// The curvature between two points with gradients, in the metric: Barzilai and Borwein's.
double secant_curvature(const Iterate& from, const Iterate& to, double squared_length);

// The stiffness for the step after this one, which must have a gradient.
double spectral_stiffness(const Iterate& from, const GradientStep& step);

}  // namespace proxnewton
