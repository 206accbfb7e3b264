#pragma once

#include "frontends/cli/program.hpp"

namespace proxnewton::cli {

// The rows of all processes, in their order, on the one that writes. The others get no rows.
arma::mat gathered_rows(arma::mat own, const Host& host);

}  // namespace proxnewton::cli
