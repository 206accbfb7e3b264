// Probes that tell a minimizer from a point that only looks like one.
#pragma once

#include "solvers/termination/certificate.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Why there is no minimizer, where the objective falls for ever along the point or the last step.
// `bounded` says that a finite lower bound is known.
std::optional<std::string> unbounded_reason(BoundObjective& objective, const Certifier& certifier,
                                            const Iterate& point, const arma::mat& previous_x,
                                            bool bounded);

// Whether a point looks stationary only because the objective has fallen so far: it goes on falling
// in proportion to the point.
bool has_run_away(BoundObjective& objective, const Iterate& point);

// Throws ComponentFailure where nearby values of the loss contradict its gradient, or those of the
// penalty its proximal mapping. Without a duality gap, nothing else would show that. Where the
// loss may be `focused`, coordinates in which both point and gradient are zero stay so.
void probe_components(BoundObjective& objective, Units& units, const Iterate& point, bool focused);

}  // namespace proxnewton
