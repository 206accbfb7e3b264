// The files of precision matrices, from their nonzero entries alone.
#pragma once

#include "frontends/cli/reports/outputs.hpp"

namespace proxnewton::cli {

// A model that has only the names of the job's variables.
Model variable_names(const Job& job);

// --solution and --edges.
void add_graph_files(Outputs& outputs, const Job& job, const Fit& fit);

// --edges, with each edge's lambda in front.
void add_path_edges(Outputs& outputs, const Job& job, const Path& path);

// The matrices of a path, from the left to the right.
arma::sp_mat side_by_side(const Path& path);

}  // namespace proxnewton::cli
