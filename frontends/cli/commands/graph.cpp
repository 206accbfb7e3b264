#include "frontends/cli/commands/graph.hpp"

#include <proxnewton/graph_edges.hpp>

#include "frontends/cli/job/graph.hpp"
#include "frontends/cli/reports/graph_files.hpp"
#include "frontends/cli/reports/summary.hpp"

namespace proxnewton::cli {
namespace {

std::string sparse_fit_summary(const Job& job, const Fit& fit) {
  return ending_summary(job, fit, fit.lambda) +
         edge_summary(sparse_edges(sparse_solution(fit)), variable_names(job));
}

}  // namespace

ExitStatus run_graph_solve(Job& job) {
  const Request& request = job.request;
  const GraphJob graph(job);
  Fit fit = solve_sparse_graph(job.inputs.data, job.choices.penalty, *request.lambda, job.settings,
                               graph.settings());
  job.stop();

  job.name_components(fit);
  Outputs outputs(job.host);
  add_graph_files(outputs, job, fit);
  outputs.add_text(request.out.trace, [&] { return trace_csv(fit); });
  outputs.commit();
  const ExitStatus status = job.finish(
      fit.status, fit.message,
      [&](JsonFields fields) {
        fields["lambda"] = fit.lambda;
        return to_json(fit, fields);
      },
      [&] { return problem_summary(job) + sparse_fit_summary(job, fit); });
  if (fit.history.empty()) return status;
  outputs.draw(request.out.plot, [&](PlotFormat format) { return plot_convergence(fit, format); });
  return status;
}

ExitStatus run_graph_path(Job& job) {
  const Index order = job.inputs.features();
  check_path_files(job.request.out, {order, order, false, true});
  PathSettings lambdas = job.path_settings();
  GraphJob graph(job);
  Index done = 0;
  lambdas.callback = [&](const Fit& /*fit*/, Index count) {
    graph.count_fits(++done, count);
    return true;
  };
  Path path = solve_sparse_graph_path(job.inputs.data, job.choices.penalty, lambdas, job.settings,
                                      graph.settings());
  job.stop();

  for (Fit& fit : path.fits) job.name_components(fit);
  if (!path.fits.empty()) {
    Outputs outputs(job.host);
    add_path_files(outputs, job, path, variable_names(job));
    outputs.add_text(job.request.out.trace, [&] { return trace_csv(path); });
    outputs.commit();
  }
  return job.finish(
      path.status, path.message, [&](const JsonFields& fields) { return to_json(path, fields); },
      [&] { return problem_summary(job) + path_summary(path); });
}

ExitStatus run_graph_cv(Job& job) {
  const Request& request = job.request;
  ValidationSettings settings{.path = job.path_settings(),
                              .measure = Measure::kExtendedBic,
                              .gamma = request.ebic_gamma,
                              .sample_count = request.sample_count};
  GraphJob graph(job);
  settings.callback = [&](Index done, Index total) {
    graph.count_fits(done, total);
    return true;
  };
  Validation validation = choose_sparse_graph(job.inputs.data, job.choices.penalty, settings,
                                              job.settings, graph.settings());
  job.stop();

  for (const std::string& note : validation.notes) tell(job.host, "note: " + note);
  for (Fit& fit : validation.path.fits) job.name_components(fit);
  const Fit* chosen = validation.best ? &validation.path.fits[*validation.best] : nullptr;
  Outputs outputs(job.host);
  if (chosen != nullptr) {
    add_graph_files(outputs, job, *chosen);
    outputs.add_text(request.out.trace, [&] { return trace_csv(validation.path); });
    outputs.commit();
  }
  const ExitStatus status = job.finish(
      validation.status, validation.message,
      [&](JsonFields fields) {
        fields["lambda"] = chosen != nullptr ? chosen->lambda : kInfinity;
        return to_json(validation, fields);
      },
      [&] {
        return problem_summary(job) + "\n" + validation_summary(validation) + "\n" +
               (chosen != nullptr ? sparse_fit_summary(job, *chosen) : "");
      });
  if (chosen == nullptr) return status;
  outputs.draw(request.out.plot,
               [&](PlotFormat format) { return plot_validation(validation, format); });
  return status;
}

}  // namespace proxnewton::cli
