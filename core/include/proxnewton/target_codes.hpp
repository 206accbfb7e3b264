/// \file
/// Targets as R's users write them. make_loss(), make_model(), score() and cross_validate() take
/// both forms for any loss, so call these only before you split the samples yourself: a part of
/// them may not show which form they have.
#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

/// Whether these are survival data with 1 for censoring and 2 for an event: the last target is 2
/// in some sample, and 1 in all others.
PROXNEWTON_API bool has_events_from_one(const Data& data, Input input);

/// Whether the targets of a loss of two classes are shares of successes, with the trials as
/// weights. All lie in [0, 1], and one inside it. Either `data.classes` is {0, 1}, or there are
/// weights and more than two different targets. A sample then counts as a success of weight w y and
/// a failure of weight w (1 - y). Throws InputError where only the weights are lacking.
PROXNEWTON_API bool has_proportions(const Data& data, Input input);

/// The data with events coded 0 and 1, and with a classifier's `classes`: {0, 1} for proportions.
PROXNEWTON_API Data with_standard_targets(Data data, Input input);

}  // namespace proxnewton
