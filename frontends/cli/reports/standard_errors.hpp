// --standard-errors, for `solve` and for the fit that `cv` chooses.
#pragma once

#include <proxnewton/model.hpp>

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

// Throws InputError where the job's problem can have none.
void check_standard_errors(const Job& job);

// Sets job.inference, if the request asks for it and the solve converged. Returns the solution to
// report: for an unpenalized fit, the one to which the errors belong.
arma::mat inferred_solution(Job& job, const Report& report, double lambda, arma::mat solution);

// Adds the columns of the errors to a table of the coefficients and the loss's own parameters.
void add_error_columns(const Inference& inference, const Model& model, arma::mat& table,
                       std::vector<std::string>& names);

// The estimates by name, with their errors and intervals.
std::string error_summary(const Inference& inference, const Model& model);

}  // namespace proxnewton::cli
