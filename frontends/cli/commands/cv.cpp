#include "frontends/cli/commands/graph.hpp"
#include "frontends/cli/job/cv_checkpoint.hpp"
#include "frontends/cli/job/refine.hpp"
#include "frontends/cli/reports/outputs.hpp"
#include "frontends/cli/reports/standard_errors.hpp"
#include "frontends/cli/reports/summary.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

arma::uvec read_folds(const Job& job) {
  const std::string& path = job.request.in.folds;
  if (path.empty()) return job.inputs.folds;
  const arma::mat numbers = read_kept_rows(path, job.inputs, job.request);
  arma::uvec folds(numbers.n_rows);
  for (Index i = 0; i < folds.n_elem; ++i) {
    const double fold = numbers[i];
    if (numbers.n_cols != 1 || fold < 0 || fold > 1e15 || fold != std::floor(fold)) {
      throw InputError(path + ": folds take one column of whole numbers of at least 0");
    }
    folds[i] = static_cast<Index>(fold);
  }
  return folds;
}

// An option of the loss redefines the deviance, so a grid of them takes the loss's next measure.
Measure usual_measure(const Job& job, const GridSettings& grid) {
  if (!job.request.in.covariance.empty()) return Measure::kExtendedBic;
  const std::vector<Measure> measures = measures_for(job.loss);
  for (const GridAxis& axis : grid.axes) {
    if (axis.role != Role::kLoss || axis.values.size() < 2 || measures.size() < 2) continue;
    tell(job.host, "note: deviances under different values of loss." + axis.option +
                       " cannot be compared, so the measure is " +
                       std::string(to_string(measures[1])));
    return measures[1];
  }
  return Measure::kDeviance;
}

// A value with a row per sample loses the rows that were dropped.
void drop_grid_rows(GridSettings& grid, const Job& job) {
  for (GridAxis& axis : grid.axes) {
    if (axis.role != Role::kLoss) continue;
    for (OptionValue& value : axis.values) {
      Choice loss{job.choices.loss.name, {{axis.option, value}}};
      drop_option_rows(loss, job.inputs);
      value = loss.options.values().at(axis.option);
    }
  }
}

std::string grid_summary(const GridValidation& validation) {
  if (validation.candidates.size() < 2) return "";
  const bool held_out = validation.measure != Measure::kExtendedBic;
  std::vector<std::vector<std::string>> table{
      {"", "options", "lambda", "nonzeros", std::string(to_string(validation.measure))}};
  if (held_out) table[0].emplace_back("standard error");
  for (Index c = 0; c < validation.candidates.size(); ++c) {
    const Validation& curve = validation.candidates[c].validation;
    std::vector<std::string>& row = table.emplace_back();
    row = {c == validation.winner && curve.best ? "*" : "", validation.candidates[c].name};
    if (!curve.best) continue;
    const Fit& fit = curve.path.fits[*curve.best];
    row.insert(row.end(), {rounded(fit.lambda), std::to_string(fit.nonzeros),
                           rounded(curve.mean[*curve.best])});
    if (held_out) row.push_back(rounded(curve.standard_error[*curve.best], 3));
  }
  return "Each candidate at its best lambda; * wins:\n" + aligned(table) + "\n";
}

ValidationSettings validation_settings(Job& job, const GridSettings& grid) {
  const Request& request = job.request;
  return {.path = job.path_settings(),
          .measure = request.measure ? *request.measure : usual_measure(job, grid),
          .folds = read_folds(job),
          .fold_count = request.fold_count,
          .seed = request.seed,
          .gamma = request.ebic_gamma,
          .sample_count = request.sample_count,
          .callback = [&job](Index done, Index total) {
            if (!job.progress.due()) return true;
            job.progress.show("fit " + std::to_string(done) + " of " + std::to_string(total));
            return true;
          }};
}

}  // namespace

ExitStatus run_cv(const Request& request, Host& host) {
  GridSettings grid = choose_grid(request);
  Job job(request, host);
  if (job.sparse_graph) return run_graph_cv(job);
  drop_grid_rows(grid, job);
  const ValidationSettings settings = validation_settings(job, grid);

  job.start();
  GridValidation validation = cross_validate_job(job, grid, settings);
  job.stop();

  for (const std::string& note : validation.notes) tell(host, "note: " + note);
  const Candidate& winner = validation.candidates[validation.winner];
  job.choices.loss = winner.loss;
  job.choices.penalty = winner.penalty;
  for (Fit& fit : validation.path.fits) {
    job.name_components(fit);
    if (!grid.relax.empty()) name_relaxation(fit, winner.relax);
  }
  const std::optional<Index> place =
      request.choice == "best" ? validation.best : validation.one_standard_error;
  const Fit* chosen = place ? &validation.path.fits[*place] : nullptr;
  Outputs outputs(host);
  Model model;
  if (chosen != nullptr) {
    model = job_model(job, *chosen, chosen->lambda,
                      inferred_solution(job, *chosen, chosen->lambda, chosen->solution()));
    add_model_files(outputs, job, model);
    outputs.add_text(request.out.trace, [&] { return trace_csv(validation.path); });
    outputs.commit();
  }
  const ExitStatus status = job.finish(
      validation.status,
      validation.message +
          (chosen != nullptr ? "" : "; no lambda was scored, so no file is written"),
      [&](JsonFields fields) {
        fields["lambda"] = chosen != nullptr ? chosen->lambda : kInfinity;
        return to_json(validation, fields);
      },
      [&] {
        const std::string head = problem_summary(job) + refinement_summary(request, winner.relax) +
                                 "\n" + grid_summary(validation) + validation_summary(validation) +
                                 "\n";
        return head + (chosen != nullptr ? model_summary(job, *chosen, model)
                                         : path_summary(validation.path));
      });
  if (chosen == nullptr) return status;
  outputs.draw(request.out.plot, [&](PlotFormat format) { return plot_grid(validation, format); });
  draw_pattern(outputs, request.out, model);
  return status;
}

}  // namespace proxnewton::cli
