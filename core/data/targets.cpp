#include "core/data/targets.hpp"

#include "core/registry/messages.hpp"

namespace proxnewton {

void require_target_signs(const arma::mat& targets, Input input) {
  if (input != Input::kNonnegative && input != Input::kPositive) return;
  for (Index k = 0; k < targets.n_elem; ++k) {
    const double target = targets[k];
    if (target < 0 || (target == 0 && input == Input::kPositive)) {
      throw InputError(
          "sample " + std::to_string(k % targets.n_rows + 1) + " has the target " + text(target) +
          (input == Input::kPositive ? ", but targets must be positive ('tweedie' allows zeros)"
                                     : ", but targets must not be negative"));
    }
  }
}

void require_target_form(const arma::mat& targets, Input input) {
  if (targets.empty()) return;
  if (input == Input::kSurvival && targets.n_cols != 2 && targets.n_cols != 3) {
    throw InputError("the targets must be (time, event) or (start, stop, event), but they are " +
                     shape_text(targets.n_rows, targets.n_cols));
  }
  if (input != Input::kTwoClasses || targets.n_cols != 1) return;
  const double least = targets.min();
  const double most = targets.max();
  for (const double label : targets) {
    if (!(label > least && label < most)) continue;
    throw InputError("needs two classes, but the targets have the labels " + text(least) + ", " +
                     text(label) + " and " + text(most));
  }
}

}  // namespace proxnewton
