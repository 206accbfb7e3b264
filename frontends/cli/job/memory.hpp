// Refusing a problem that memory cannot hold, before the system ends the process for it.
#pragma once

#include "frontends/cli/job/inputs.hpp"

namespace proxnewton::cli {

// Throws InputError where the copies of the solution that every solve needs would not fit in
// memory. The message ends with `advice`.
void check_memory(const Inputs& inputs, Input kind, const ReadLimits& limits,
                  const std::string& advice = "");

std::string out_of_memory_message();

}  // namespace proxnewton::cli
