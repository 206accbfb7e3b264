#include "solvers/inner_stops/adaptive.hpp"

#include <proxnewton/registry.hpp>

namespace proxnewton {

std::vector<OptionSpec> AdaptiveStop::option_specs() {
  return {OptionSpec::number("cap", 0.1, Bounds::between(0, 1), "The largest forcing term."),
          OptionSpec::flag("eigenvalue-cap", false,
                           "Also cap it at the paper's m / 2, for f / M, as estimated from H."),
          OptionSpec::integer("max-iterations", 1000, 1, "The most iterations per subproblem.")};
}

AdaptiveStop::AdaptiveStop(const Options& options)
    : cap_(options.number("cap")),
      eigenvalue_cap_(options.flag("eigenvalue-cap")),
      limit_(options.integer("max-iterations")) {}

// The model of a quadratic has no error, so the tolerance has to give a floor.
double AdaptiveStop::begin(const OuterProgress& progress) {
  const double cap = eigenvalue_cap_ ? std::min(cap_, progress.eigenvalue_ratio() / 2) : cap_;
  const double error = std::isnan(progress.model_error) ? cap : progress.model_error;
  return forcing_term_ = std::min(cap, std::max(error, progress.sufficient));
}

bool AdaptiveStop::satisfied(const InnerProgress& progress) {
  return progress.reduction <= forcing_term_ || exhausted(progress);
}

void add_adaptive_stop(Registry& registry) {
  registry.add<AdaptiveStop>(
      {"adaptive", "The paper's rule: solves each subproblem as exactly as the last model was.",
       AdaptiveStop::option_specs()});
}

}  // namespace proxnewton
