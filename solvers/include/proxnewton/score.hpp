/// \file
/// How well predictions match targets.
#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

/// Each is weighted by the samples' weights.
enum class Measure {
  /// Twice the mean loss above a perfect fit's. For a precision matrix Theta and a covariance S:
  /// tr(S Theta) - log det Theta.
  kDeviance,
  /// Of the mean response, summed over a sample's outputs. For classes, the target is an indicator.
  kSquaredError,
  kAbsoluteError,
  kMisclassification,
  /// The chance that a positive sample ranks above a negative one. A tie counts half.
  kAuc,
  /// Harrell's: the chance that a sample with an event ranks above one at risk that outlasts it.
  kConcordance,
  /// The extended BIC of a precision matrix with E edges, which holds nothing out:
  /// n deviance + E (log n + 4 gamma log p).
  kExtendedBic
};

/// "deviance", "squared-error", "absolute-error", "misclassification", "auc", "concordance",
/// "ebic".
PROXNEWTON_API std::string_view to_string(Measure measure);
/// The inverse. Throws InputError, with the nearest names.
PROXNEWTON_API Measure measure_named(std::string_view name);
PROXNEWTON_API bool larger_is_better(Measure measure);
/// Those that apply to a loss, the usual one first.
PROXNEWTON_API std::vector<Measure> measures_for(const Description& loss);

/// The score of linear predictors, which include any offset. Of `truth`, only the targets, weights
/// and classes are read. NaN where it is undefined, as the AUC of one class is, and where it
/// depends on a matrix option, such as `strata`, that an opened model lacks. Throws InputError
/// where the measure does not apply to the loss, or the targets do not fit.
PROXNEWTON_API double score(Measure measure, const Choice& loss, const arma::mat& prediction,
                            const Data& truth);

}  // namespace proxnewton
