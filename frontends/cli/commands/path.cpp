#include "frontends/cli/commands/graph.hpp"
#include "frontends/cli/job/refine.hpp"
#include "frontends/cli/reports/outputs.hpp"
#include "frontends/cli/reports/summary.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

std::string entry_name(const Model& model, Index row, Index column) {
  const std::string second = column_name(model, column);
  return row_name(model, row) + (second.empty() ? "" : " / " + second);
}

}  // namespace

ExitStatus run_path(const Request& request, Host& host) {
  Job job(request, host);
  if (job.sparse_graph) return run_graph_path(job);
  PathSettings lambdas = job.path_settings();
  Index done = 0;
  lambdas.callback = [&](const Fit& fit, Index count) {
    ++done;
    if (!job.progress.due()) return true;
    job.progress.show("lambda " + std::to_string(done) + " of " + std::to_string(count) + ", " +
                      counted(fit.nonzeros, "nonzero"));
    return true;
  };

  job.start();
  const auto loss = make_loss(job.choices.loss, job.inputs.data);
  check_path_files(request.out, loss->shape());
  Path path = solve_job_path(job, *loss, lambdas);
  job.stop();

  for (Fit& fit : path.fits) job.name_components(fit);
  Outputs outputs(host);
  Model names;
  if (!path.fits.empty()) {
    names = job_model(job, path.fits[0], path.fits[0].lambda, path.fits[0].solution());
    add_path_files(outputs, job, path, names);
    outputs.add_text(request.out.trace, [&] { return trace_csv(path); });
    outputs.commit();
  }
  const ExitStatus status = job.finish(
      path.status, path.message, [&](const JsonFields& fields) { return to_json(path, fields); },
      [&] { return problem_summary(job) + refinement_summary(request) + path_summary(path); });
  if (path.fits.empty()) return status;
  outputs.draw(request.out.plot, [&](PlotFormat format) {
    return plot_path(
        path, [&](Index row, Index column) { return entry_name(names, row, column); }, format);
  });
  return status;
}

}  // namespace proxnewton::cli
