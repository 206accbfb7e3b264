// Whether a penalty selects coefficients, as found from its proximal mapping.
#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

// Prepares the penalty for the loss. True if some lambda makes it set part of a point to zero.
bool selects_coefficients(SmoothFunction& loss, ProxOperator& penalty);

inline constexpr const char* kRelaxedFit = "a relaxed fit (--relax)";

// Throws InputError, which names the `user` of the selection, unless `selects`.
void require_selection(bool selects, const std::string& user);

}  // namespace proxnewton
