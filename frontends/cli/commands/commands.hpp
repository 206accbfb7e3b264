// The commands, and how they speak.
#pragma once

#include "frontends/cli/program.hpp"

namespace proxnewton::cli {

ExitStatus run_solve(const Request& request, Host& host);
ExitStatus run_path(const Request& request, Host& host);
ExitStatus run_cv(const Request& request, Host& host);
ExitStatus run_stability(const Request& request, Host& host);
ExitStatus run_predict(const Request& request, Host& host);
ExitStatus run_convert(const Request& request, Host& host);
ExitStatus run_list(const Request& request, Host& host);

// One line on standard error.
void tell(const Host& host, std::string_view message);

// To standard output, or to standard error if an output file is `-`.
void print(const Request& request, const Host& host, std::string_view text);

}  // namespace proxnewton::cli
