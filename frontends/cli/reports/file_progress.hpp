#pragma once

#include <proxnewton/mapped_files.hpp>

#include "frontends/cli/arguments/request.hpp"

namespace proxnewton::cli {

// Shows how far a long read or write has come, as Progress does. The line goes with the last copy.
FileProgress file_progress(const Request& request);

}  // namespace proxnewton::cli
