// Fits options to the matrix that a penalty sees.
#pragma once

#include <proxnewton/options.hpp>
#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

// An option as a matrix of the layout's shape. It is given as one number, one per row or one per
// entry, or else `absent` stands in. Throws InputError for another shape, or where a symmetric
// layout would lose its symmetry.
arma::mat per_entry(const arma::mat& given, double absent, const Layout& layout,
                    const std::string& name);

// Row i multiplied, or divided, by the layout's scale: coefficients and bounds on the data's own
// scale are multiplied on their way to a penalty, and slopes are divided.
arma::mat times_scales(arma::mat values, const Layout& layout);
arma::mat over_scales(arma::mat values, const Layout& layout);

// For a set that has no cheap projection in standardized coefficients.
void refuse_standardization(const Layout& layout);

// Replaces a square matrix by its symmetric part.
void symmetrize(arma::mat& x);

// h at x or, where that is infinite, at a point of its domain within `slack` of x in each entry.
double value_nearby(const ProxOperator& penalty, const arma::mat& x, double lambda, double slack);

// The coordinates at which `factors` is zero, or at lambda zero all where it is finite.
arma::uvec unpenalized_coordinates(const arma::mat& factors, double lambda);

// The declarations of SeparablePenalty's options that have these names, followed by `more`.
std::vector<OptionSpec> separable_specs(const std::vector<std::string>& names,
                                        const std::vector<OptionSpec>& more = {});

OptionSpec radius_spec();

// Entries for Description::example that rise from `first` to `last`.
arma::mat example_ramp(Index count, double first, double last);

}  // namespace proxnewton
