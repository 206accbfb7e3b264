// What a person reads after a solve.
#pragma once

#include <proxnewton/model.hpp>

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

// The loss, the penalty, the size of the data and the times.
std::string problem_summary(const Job& job);

// How the solve ended, with its certificate.
std::string ending_summary(const Job& job, const Report& report, double lambda);

// The strongest edges, by the model's names.
std::string edge_summary(const std::vector<Edge>& found, const Model& model);

// The ending, and the chosen features or edges by name.
std::string model_summary(const Job& job, const Report& report, const Model& model);

std::string path_summary(const Path& path);

std::string validation_summary(const Validation& validation);

}  // namespace proxnewton::cli
