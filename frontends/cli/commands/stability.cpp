#include "frontends/cli/job/refine.hpp"
#include "frontends/cli/reports/outputs.hpp"
#include "frontends/cli/reports/summary.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

StabilitySettings stability_settings(Job& job) {
  const Request& request = job.request;
  if (request.max_instability && job.loss.input != Input::kCovariance) {
    throw InputError("--max-instability chooses a graph, which the loss '" + job.loss.name +
                     "' does not give");
  }
  StabilitySettings settings{.path = job.path_settings(),
                             .limits = request.limits,
                             .adaptive = request.adaptive,
                             .subsamples = request.subsamples,
                             .subsample_size = request.subsample_size,
                             .seed = request.seed};
  if (request.lambda) settings.path.lambdas = {*request.lambda};
  if (request.max_instability) settings.max_instability = *request.max_instability;
  settings.callback = [&job](Index done, Index total) {
    if (!job.progress.due()) return true;
    job.progress.show("subsample " + std::to_string(done) + " of " + std::to_string(total));
    return true;
  };
  return settings;
}

std::string frequencies_csv(const Stability& stability, const Model& names) {
  std::string table = stability.path.fits[0].shape.symmetric ? "first,second" : "feature";
  table += ",frequency";
  for (const Fit& fit : stability.path.fits) table += ",lambda=" + exact_text(fit.lambda);
  for (const SelectionFrequency& selection : stability.selections) {
    table += '\n' + csv_cell(row_name(names, selection.first));
    if (selection.second) table += ',' + csv_cell(row_name(names, *selection.second));
    table += ',' + exact_text(selection.frequency);
    for (const double frequency : selection.frequencies) table += ',' + exact_text(frequency);
  }
  return table + '\n';
}

std::string stability_summary(const Stability& stability, const Model& names) {
  constexpr Index kMostSelections = 30;
  std::string text = "Fitted " + counted(stability.path.fits.size(), "lambda") + " on " +
                     counted(stability.subsamples, "subsample") + " of " +
                     std::to_string(stability.subsample_size) + " samples.\n";
  if (!stability.chosen) return text;
  const Fit& fit = stability.path.fits[*stability.chosen];
  if (fit.shape.symmetric) {
    text += "StARS chose lambda " + rounded(fit.lambda) + ", with the instability " +
            rounded(stability.instability[*stability.chosen], 3) + " and " +
            counted(edges(names.coefficients).size(), "edge") + " on all the data.\n";
  }
  std::vector<std::vector<std::string>> table;
  Index selected = 0;
  for (const SelectionFrequency& selection : stability.selections) {
    if (selection.frequency == 0 || ++selected > kMostSelections) continue;
    std::vector<std::string>& row = table.emplace_back(1, row_name(names, selection.first));
    if (selection.second) row.push_back(row_name(names, *selection.second));
    row.push_back(rounded(selection.frequency, 3));
  }
  text += "\nSelection frequencies, at their highest down to lambda " + rounded(fit.lambda) +
          (table.empty() ? ": all are 0.\n" : ":\n" + aligned(table));
  if (selected <= kMostSelections) return text;
  return text + "  and " + std::to_string(selected - kMostSelections) +
         " more: --frequencies writes them all\n";
}

}  // namespace

ExitStatus run_stability(const Request& request, Host& host) {
  const std::string& table = request.out.frequencies;
  if (!table.empty() && matrix_format(table) != MatrixFormat::kCsv) {
    throw InputError("--frequencies writes names, so it needs a .csv file");
  }
  Job job(request, host);
  const StabilitySettings settings = stability_settings(job);

  job.start();
  Stability stability = select_by_stability(job.choices.loss, job.inputs.data, job.choices.penalty,
                                            settings, job.settings);
  job.stop();

  for (const std::string& note : stability.notes) tell(host, "note: " + note);
  job.choices.penalty = stability.penalty;
  for (Fit& fit : stability.path.fits) job.name_components(fit);
  Outputs outputs(host);
  Model model;
  const auto name = [&](Index row) { return row_name(model, row); };
  if (stability.chosen) {
    const Fit& fit = stability.path.fits[*stability.chosen];
    model = job_model(job, fit, fit.lambda, fit.solution());
    add_model_files(outputs, job, model);
    outputs.add_text(table, [&] { return frequencies_csv(stability, model); });
    outputs.add_text(request.out.trace, [&] { return trace_csv(stability.path); });
    outputs.commit();
  }
  const ExitStatus status = job.finish(
      stability.status, stability.message + (stability.chosen ? "" : "; no file is written"),
      [&](const JsonFields& fields) { return to_json(stability, name, fields); },
      [&] {
        return problem_summary(job) + refinement_summary(request) +
               stability_summary(stability, model);
      });
  if (!stability.chosen) return status;
  outputs.draw(request.out.plot,
               [&](PlotFormat format) { return plot_stability(stability, name, format); });
  draw_pattern(outputs, request.out, model);
  return status;
}

}  // namespace proxnewton::cli
