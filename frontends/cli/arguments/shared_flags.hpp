// The groups of flags that several commands take. Each writes into the request.
#pragma once

#include "frontends/cli/arguments/flags.hpp"
#include "frontends/cli/arguments/request.hpp"

namespace proxnewton::cli {

void add_sample_flags(Flags& flags, Request& r);
void add_design_flags(CLI::App& command, Request& r);
void add_reading_flags(CLI::App& command, Request& r);
// The loss and the penalty, with the flags of the samples and the design.
void add_problem_flags(CLI::App& command, Request& r);
void add_lambda_flags(CLI::App& command, Request& r);
void add_error_flags(CLI::App& command, Request& r);
// Outputs, the method and reading. `plot` says what --plot shows.
void add_fitting_flags(CLI::App& command, Request& r, const std::string& plot);
void add_checkpoint_flags(CLI::App& command, Request& r);

}  // namespace proxnewton::cli
