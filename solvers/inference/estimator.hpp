// Estimates and their standard errors, by one Newton step from a solution.
#pragma once

#include <proxnewton/inference.hpp>

namespace proxnewton {

struct FittedProblem {
  const Choice& loss;
  const Data& data;
  arma::mat solution;
  // The loss there.
  double value = 0;
  // In the solution's shape: each entry's factor of |x| in the penalty. Infinity leaves it out.
  arma::mat thresholds;
  // Whether the fit that the user asked for had a penalty.
  bool debiased = false;
};

// Leaves the intervals and the p-values empty.
Inference one_step_estimates(const FittedProblem& problem, bool robust);

}  // namespace proxnewton
