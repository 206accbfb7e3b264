#pragma once

#include <proxnewton/score.hpp>

namespace proxnewton {

// Throws InputError, with those that do, where the measure does not apply to the loss.
void check_measure(Measure measure, const Description& loss);

}  // namespace proxnewton
