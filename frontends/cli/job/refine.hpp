// --adaptive, --relax and the limits of a path, for `solve` and `path`.
#pragma once

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

// Each gives the job any adaptive penalty, and then solves as the request asks.
Result solve_job(Job& job, SmoothFunction& loss, double lambda);
Path solve_job_path(Job& job, SmoothFunction& loss, const PathSettings& lambdas);

// Records gamma among the components, and so in a model.
void name_relaxation(Report& report, double gamma);

// Lines for a summary that say what the coefficients are. Empty for a plain fit.
std::string refinement_summary(const Request& request, double gamma);
std::string refinement_summary(const Request& request);

}  // namespace proxnewton::cli
