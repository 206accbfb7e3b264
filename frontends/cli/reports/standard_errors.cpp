#include "frontends/cli/reports/standard_errors.hpp"

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

using EstimateRows = std::vector<std::vector<std::string>>;

InferenceSettings inference_settings(const Request& request) {
  return {.robust = request.robust_errors,
          .confidence = request.confidence,
          .threads = request.settings.threads};
}

void add_estimate_row(EstimateRows& table, const std::string& name, const Estimates& estimates,
                      Index k) {
  table.push_back({name, signed_text(estimates.values[k])});
  if (std::isnan(estimates.standard_errors[k])) {
    table.back().emplace_back("undetermined");
    return;
  }
  table.back().insert(table.back().end(),
                      {rounded(estimates.standard_errors[k], 4), signed_text(estimates.lower[k], 4),
                       signed_text(estimates.upper[k], 4), rounded(estimates.p_values[k], 2)});
}

// In the solution's order, or the most significant first where not all can be shown. An output with
// no errors at all is the reference of the others.
std::vector<Index> listed_entries(const Estimates& estimates, Index most) {
  const Index rows = estimates.values.n_rows;
  std::vector<Index> entries;
  for (Index k = 0; k < estimates.values.n_cols; ++k) {
    const double* errors = estimates.standard_errors.colptr(k);
    if (std::all_of(errors, errors + rows, [](double error) { return std::isnan(error); }))
      continue;
    for (Index row = 0; row < rows; ++row) entries.push_back(k * rows + row);
  }
  if (entries.size() <= most) return entries;
  const auto strength = [&](Index k) {
    return std::fmax(std::abs(estimates.values[k]) / estimates.standard_errors[k], -1);
  };
  std::stable_sort(entries.begin(), entries.end(),
                   [&](Index a, Index b) { return strength(a) > strength(b); });
  return entries;
}

std::string error_heading(const Inference& inference) {
  std::string text = inference.debiased ? "Debiased estimates" : "Estimates";
  text += inference.robust ? ", with robust" : ", with";
  text += " standard errors and " + rounded(100 * inference.confidence) + "% intervals";
  if (inference.dispersion.n_elem == 1) {
    text += " (dispersion " + rounded(inference.dispersion[0], 4) + " on " +
            rounded(inference.degrees_of_freedom, 12) + " degrees of freedom)";
  }
  return text;
}

}  // namespace

void check_standard_errors(const Job& job) {
  const Request& request = job.request;
  if (!request.standard_errors) return;
  const std::vector<double> relax = choose_grid(request).relax;
  if (request.adaptive || std::ranges::any_of(relax, [](double gamma) { return gamma < 1; })) {
    throw InputError(
        "a fit with --relax or --adaptive has selected its features by the same data, so it has no "
        "valid standard errors: use the plain l1 fit, whose estimates are debiased");
  }
  check_inference(job.choices.loss, job.inputs.data, *job.penalty, request.lambda.value_or(1),
                  inference_settings(request));
}

arma::mat inferred_solution(Job& job, const Report& report, double lambda, arma::mat solution) {
  if (!job.request.standard_errors) return solution;
  if (!report.converged() && report.status != Status::kRoundingLimit) {
    tell(job.host, "note: there are no standard errors, since the fit did not converge");
    return solution;
  }
  job.inference = infer(job.choices.loss, job.inputs.data, *make_penalty(job.choices.penalty),
                        lambda, solution, inference_settings(job.request));
  for (const std::string& note : job.inference->notes) tell(job.host, "note: " + note);
  return job.inference->debiased ? solution : job.inference->coefficients.values;
}

void add_error_columns(const Inference& inference, const Model& model, arma::mat& table,
                       std::vector<std::string>& names) {
  const auto add = [&](const std::string& name, arma::mat Estimates::*figure) {
    const arma::mat& figures = inference.coefficients.*figure;
    const arma::mat& own = inference.parameters.*figure;
    const Index first = table.n_cols;
    table.resize(table.n_rows, first + figures.n_cols);
    for (Index k = 0; k < figures.n_cols; ++k) {
      names.push_back(figures.n_cols > 1 ? name + ":" + column_name(model, k) : name);
      double* column = table.colptr(first + k);
      std::fill_n(column, table.n_rows, arma::datum::nan);
      std::copy_n(figures.colptr(k), figures.n_rows, column);
      std::copy_n(own.begin(), std::min(own.n_elem, table.n_rows - figures.n_rows),
                  column + figures.n_rows);
    }
  };
  if (inference.debiased) add("debiased", &Estimates::values);
  add("standard_error", &Estimates::standard_errors);
  add("lower", &Estimates::lower);
  add("upper", &Estimates::upper);
  add("p_value", &Estimates::p_values);
}

std::string error_summary(const Inference& inference, const Model& model) {
  constexpr Index kMostShown = 40;
  const Estimates& estimates = inference.coefficients;
  const std::vector<Index> entries = listed_entries(estimates, kMostShown);
  EstimateRows table{{"", " estimate", "std. error", " lower", " upper", "p-value"}};
  for (Index place = 0; place < std::min<Index>(entries.size(), kMostShown); ++place) {
    const Index k = entries[place];
    const std::string output = column_name(model, k / estimates.values.n_rows);
    add_estimate_row(
        table, (output.empty() ? "" : output + ": ") + row_name(model, k % estimates.values.n_rows),
        estimates, k);
  }
  for (Index k = 0; k < std::min(inference.parameters.values.n_elem, kMostShown); ++k) {
    add_estimate_row(table, parameter_name(model, k), inference.parameters, k);
  }
  if (entries.size() <= kMostShown) return error_heading(inference) + ":\n" + aligned(table);
  return error_heading(inference) + ". The most significant:\n" + aligned(table) + "  and " +
         std::to_string(entries.size() - kMostShown) + " more: --coefficients writes them all\n";
}

}  // namespace proxnewton::cli
