// Penalties that start as the l1 norm and level off.
#pragma once

#include <proxnewton/options.hpp>
#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

// h(x) = sum of p(|x_j|; lambda factor_j). The slope of p(.; t) is t up to `bend` * t, and falls
// linearly to zero at `flat` * t.
std::shared_ptr<ProxOperator> make_folded_concave(double bend, double flat, const Options& options);

// Declares `factors`, `lower`, `upper`, `diagonal` and `gamma`, which must be above `least`.
std::vector<OptionSpec> folded_concave_specs(double gamma, double least);

}  // namespace proxnewton
