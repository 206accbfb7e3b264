// Unpenalized fits on the supports of penalized ones.
#pragma once

#include <proxnewton/path.hpp>

#include "solvers/driver/bound_objective.hpp"
#include "solvers/selection/relax/support_constraint.hpp"

namespace proxnewton {

struct Refits {
  // One for each penalized fit, up to the first that has no minimizer or was cut short.
  std::vector<Fit> fits;
  // The status and the message that hold for the others.
  Report rest;
};

// Leaves the loss without a focus. A penalized fit that failed stands in for its own refit.
Refits refit_supports(SmoothFunction& loss, SupportConstraint& constraint,
                      const std::vector<Fit>& fits, const Settings& settings,
                      const Deadline& deadline);

// One refit from `point`, as a weighted l1 problem whose weights are zero on the support and
// prohibitive elsewhere. That earns a loss's starting point, its blocks and its duality gap.
Report refit_by_thresholds(SmoothFunction& loss, const arma::uvec& support, Iterate& point,
                           const Settings& settings, const Deadline& deadline);

// gamma times fit number `number` plus 1 - gamma times its refit, or else the fit with the reason
// why it has no refit.
Fit relaxed_fit(Fit fit, const Refits& refits, Index number, double gamma);

// Throws InputError unless gamma is in [0, 1].
void require_gamma(double gamma);

// A fit that holds this solution by its nonzero entries.
Fit stored_fit(Report report, const Shape& shape, const arma::mat& solution);

}  // namespace proxnewton
