// What stands in an opened model for a matrix option that the file did not keep.
#pragma once

#include <proxnewton/options.hpp>

namespace proxnewton {

// It is empty, so a factory takes the option as not given. Its columns tell it from the empty
// matrix or vector that a caller may give.
inline constexpr Index kUnsavedColumns = 2;
inline arma::mat unsaved_matrix() { return arma::zeros(0, kUnsavedColumns); }

inline bool is_unsaved(const OptionValue& option) {
  const auto* matrix = std::get_if<arma::mat>(&option.value);
  return matrix != nullptr && matrix->n_rows == 0 && matrix->n_cols == kUnsavedColumns;
}

}  // namespace proxnewton
