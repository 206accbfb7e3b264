#pragma once

#include <proxnewton/solve.hpp>

#include "solvers/termination/measurement.hpp"

namespace proxnewton {

// The sentence for a report: its message so far or else its status, and then the measured value
// against its threshold.
std::string closing_message(const Report& report, const Measurement& measured, double tolerance);

}  // namespace proxnewton
