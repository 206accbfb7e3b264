#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

// Finds the range of lambdas that matters, from one proximal gradient step at a fixed point:
//
//   P(lambda) = prox(x - t g, t, lambda),  with 1 / t the loss's curvature along its gradient g.
//
// It needs only the penalty's value and mapping. Every length is taken from the problem, so the
// results follow a change of units. Distances are in the largest entry.
class ProximalProbe {
 public:
  // The penalty is convex and prepared. All arguments must outlive this object.
  ProximalProbe(SmoothFunction& loss, const ProxOperator& penalty, const arma::mat& x,
                const arma::mat& gradient);

  // Whether P tends to a point of the loss's domain as lambda grows. It does not under `max`, nor
  // where the penalty shrinks the diagonal of a precision matrix to zero.
  bool has_limit();

  // The smallest lambda at which P is at its limit or, if it only approaches that, a thousandth of
  // the way from it. Zero where lambda does not change P, and infinite where P does not settle.
  double holding_lambda();

  // The smallest lambda at which the penalty moves P by the length of the step t g.
  double matching_lambda();

  // The lambda at which the penalty's curvature along the step equals the loss's. Infinite where it
  // has none, as a norm has none along a ray from zero.
  double equal_curvature_lambda();

 private:
  struct Limit {
    // Empty where P does not settle.
    arma::mat point;
    // From P(0). Zero where lambda does not change P.
    double distance = 0;
    // Reached at a finite lambda.
    bool exact = false;
  };

  arma::mat hessian_diagonal() const;
  double rough_step_length() const;
  double step_length();
  arma::mat step(double length, double lambda) const;
  double rough_lambda();
  const Limit& limit();
  double smallest_lambda(const std::function<bool(const arma::mat&)>& suffices);

  SmoothFunction& loss_;
  const ProxOperator& penalty_;
  const arma::mat& point_;
  // The penalized rows of the point and of its gradient.
  arma::mat x_;
  arma::mat gradient_;
  std::optional<double> step_length_;
  std::optional<Limit> limit_;
};

}  // namespace proxnewton
