// The linear predictor at which a survival model's relative risk is 1. Without it, exp(x'w)
// overflows on a column such as a year.
#pragma once

#include <proxnewton/model.hpp>
#include <proxnewton/registry.hpp>

namespace proxnewton {

inline constexpr const char* kCentreOption = "centre";

// Whether this is a survival loss that declares the option `centre`.
bool has_centre(const Description& loss);

// Sets the option, unless it was given, to the linear predictor of a sample at the columns'
// weighted means. As in R's survival, a column of only -1, 0 and 1 is an indicator and counts as 0.
void set_centre(Model& model, const Data& data);

// Zero for a model without the option.
double centre_of(const Model& model, const Description& loss);

}  // namespace proxnewton
