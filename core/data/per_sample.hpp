// Checks of the inputs that have a row per sample. Each throws InputError, and names the sample.
#pragma once

#include <proxnewton/data.hpp>

namespace proxnewton {

// Returns `values`. `name` is their plural, such as "targets".
const arma::mat& checked_per_sample(const arma::mat& values, const std::string& name,
                                    Index samples);

// The data's offsets with a column per output. Empty where there are none.
arma::mat offset_per_output(const Data& data, Index outputs);

// The data's weights, scaled to add up to 1.
arma::vec normalized_weights(const Data& data);

}  // namespace proxnewton
