// What a table's columns give to the loss and the penalty: strata, and groups of levels.
#pragma once

#include "frontends/cli/arguments/choices.hpp"
#include "frontends/cli/job/inputs.hpp"

namespace proxnewton::cli {

// Throws InputError for a flag on columns that means nothing here, without a look at the data.
void check_column_flags(const Request& request, const Choices& choices, const Description& loss);

// Whether --set gives the loss's option `strata`.
bool sets_strata(const Request& request);

// Sets that option, if the strata came from a column.
void set_strata(Choice& loss, const Inputs& inputs);

// Sets the penalty's option `groups`, for --group-levels.
void set_level_groups(Choice& penalty, const Inputs& inputs);

}  // namespace proxnewton::cli
