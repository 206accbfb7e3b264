#pragma once

#include <proxnewton/linear_model.hpp>

#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Whether the loss is a linear model with more features than samples, whose Hessian is singular.
inline bool is_wide(const SmoothFunction& loss) {
  const auto* linear = dynamic_cast<const LinearModelLoss*>(&loss);
  return linear != nullptr &&
         Ranks(linear->communicator()).total(static_cast<double>(linear->weights().n_elem)) <
             static_cast<double>(loss.shape().rows);
}

}  // namespace proxnewton
