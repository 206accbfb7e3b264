// The setup and error handling that all public readers share.
#pragma once

#include "problems/io/source.hpp"

namespace proxnewton::files {

// Checks the options, opens the file, and calls `read` with the threads that they ask for. Running
// out of memory becomes an InputError.
void with_source(const std::string& path, const ReadOptions& options,
                 const std::function<void(Source&)>& read);

}  // namespace proxnewton::files
