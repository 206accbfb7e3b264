// `solve`, `path` and `cv` for a job with a sparse graph.
#pragma once

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

ExitStatus run_graph_solve(Job& job);
ExitStatus run_graph_path(Job& job);
ExitStatus run_graph_cv(Job& job);

}  // namespace proxnewton::cli
