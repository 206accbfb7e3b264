#include <proxnewton/saved_model.hpp>

#include "frontends/cli/commands/graph.hpp"
#include "frontends/cli/job/refine.hpp"
#include "frontends/cli/reports/outputs.hpp"
#include "frontends/cli/reports/standard_errors.hpp"
#include "frontends/cli/reports/summary.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

arma::mat read_start(const Job& job) {
  const std::string& path = job.request.in.start;
  if (path.empty()) return {};
  if (!path.ends_with(".json")) {
    return read_matrix(path, Infinities::kRefuse, side_options(job.request));
  }
  return warm_start(read_saved_model(path, job.request.reading.limits), job.inputs.feature_names,
                    job.request.intercept && takes_targets(job.loss.input));
}

// A loss may fit no intercept although it was asked to. A model's start then has a row too many.
void fit_start_to(Shape shape, Job& job) {
  arma::mat& start = job.settings.start;
  if (job.request.in.start.ends_with(".json") && job.request.intercept && !shape.intercept &&
      start.n_rows == shape.rows + 1) {
    start.shed_row(shape.rows);
  }
  if (start.empty() || (start.n_rows == shape.rows && start.n_cols == shape.columns)) return;
  throw InputError("the start in " + job.request.in.start + " is " + std::to_string(start.n_rows) +
                   " x " + std::to_string(start.n_cols) + ", but the solution is " +
                   std::to_string(shape.rows) + " x " + std::to_string(shape.columns));
}

void show_iterations(Job& job) {
  if (!job.progress.enabled()) return;
  job.settings.callback = [&job](const IterationRecord& record, const arma::mat& /*x*/) {
    if (!job.progress.due()) return true;
    job.progress.show("iteration " + std::to_string(record.iteration) + ", objective " +
                      rounded(record.objective, 10) + ", optimality " +
                      rounded(record.optimality, 2));
    return true;
  };
}

}  // namespace

ExitStatus run_solve(const Request& request, Host& host) {
  Job job(request, host);
  if (job.sparse_graph) return run_graph_solve(job);
  job.settings.start = read_start(job);
  job.settings.trace_gaps = job.settings.trace_gaps || !request.out.plot.empty();
  show_iterations(job);
  const double lambda = request.lambda.value_or(0);

  job.start();
  const auto loss = make_loss(job.choices.loss, job.inputs.data);
  fit_start_to(loss->shape(), job);
  Result result = solve_job(job, *loss, lambda);
  job.stop();

  result.solution = inferred_solution(job, result, lambda, std::move(result.solution));
  job.name_components(result);
  const Model model = job_model(job, result, lambda, std::move(result.solution));
  Outputs outputs(host);
  add_model_files(outputs, job, model);
  outputs.add_text(request.out.trace, [&] { return trace_csv(result); });
  outputs.commit();
  const ExitStatus status = job.finish(
      result.status, result.message,
      [&](JsonFields fields) {
        if (request.lambda) fields["lambda"] = lambda;
        return to_json(result, fields);
      },
      [&] {
        return problem_summary(job) + refinement_summary(request) +
               model_summary(job, result, model);
      });
  outputs.draw(request.out.plot,
               [&](PlotFormat format) { return plot_convergence(result, format); });
  draw_pattern(outputs, request.out, model);
  return status;
}

}  // namespace proxnewton::cli
