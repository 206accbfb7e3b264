#include "frontends/cli/job/refine.hpp"

#include "frontends/cli/job/checkpoint.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

void adapt_job_penalty(Job& job, SmoothFunction& loss) {
  if (!job.request.adaptive) return;
  const Stopwatch clock;
  job.choices.penalty = adaptive_penalty(loss, job.choices.penalty, job.settings);
  job.penalty = make_penalty(job.choices.penalty);
  job.settings.max_seconds = std::max(job.settings.max_seconds - clock.seconds(), 0.0);
}

}  // namespace

Result solve_job(Job& job, SmoothFunction& loss, double lambda) {
  adapt_job_penalty(job, loss);
  Result result = Checkpoint(job, loss).solve(lambda);
  if (job.request.relax.empty()) return result;
  const double gamma = job.request.relax[0];
  result = relax_solution(loss, *job.penalty, std::move(result), gamma, job.settings);
  name_relaxation(result, gamma);
  return result;
}

Path solve_job_path(Job& job, SmoothFunction& loss, const PathSettings& lambdas) {
  const Request& request = job.request;
  const PathLimits& limits = request.limits;
  adapt_job_penalty(job, loss);
  LimitedPath path;
  if (!request.out.checkpoint.empty()) {
    path = Checkpoint(job, loss).solve_path(lambdas, request.relax.empty() ? 1 : request.relax[0]);
  } else if (!request.relax.empty()) {
    path = solve_relaxed_path(loss, *job.penalty, request.relax[0], lambdas, limits, job.settings);
  } else if (limits.max_nonzeros || limits.early_stop) {
    path = solve_limited_path(loss, *job.penalty, lambdas, limits, job.settings);
  } else {
    return solve_path(loss, *job.penalty, lambdas, job.settings);
  }
  job.progress.clear();
  if (!path.ending.empty()) tell(job.host, "note: " + path.ending);
  for (Fit& fit : path.fits) {
    if (!request.relax.empty()) name_relaxation(fit, request.relax[0]);
  }
  return std::move(static_cast<Path&>(path));
}

void name_relaxation(Report& report, double gamma) {
  report.components["relax"] = exact_text(gamma);
}

std::string refinement_summary(const Request& request, double gamma) {
  std::string text =
      request.adaptive ? "Adaptive: the penalty factors come from a first fit.\n" : "";
  if (gamma == 1) return text;
  return text + "Relaxed: " +
         (gamma == 0
              ? ""
              : rounded(gamma) + " of the penalized fit plus " + rounded(1 - gamma) + " of ") +
         "the unpenalized refit. The objective is the penalized fit's.\n";
}

std::string refinement_summary(const Request& request) {
  return refinement_summary(request, request.relax.empty() ? 1 : request.relax[0]);
}

}  // namespace proxnewton::cli
