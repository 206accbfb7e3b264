#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

// Throws InputError, with the first such sample, where a target has a sign that `input` rules out.
void require_target_signs(const arma::mat& targets, Input input);

// Throws InputError where the count of labels or of columns does not fit `input`.
void require_target_form(const arma::mat& targets, Input input);

}  // namespace proxnewton
