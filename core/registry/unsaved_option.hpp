// A placeholder, in a loaded model, for a matrix option that the file did not store.
#pragma once

#include <proxnewton/options.hpp>

namespace proxnewton {

// The placeholder is 0 x 2. It is empty, so a factory takes the option as not given, but it differs
// from the 0 x 0 matrix or 0 x 1 vector that a caller may give.
inline constexpr Index kUnsavedColumns = 2;
inline arma::mat unsaved_matrix() { return arma::zeros(0, kUnsavedColumns); }

inline bool is_unsaved(const OptionValue& option) {
  const auto* matrix = std::get_if<arma::mat>(&option.value);
  return matrix != nullptr && matrix->n_rows == 0 && matrix->n_cols == kUnsavedColumns;
}

}  // namespace proxnewton
