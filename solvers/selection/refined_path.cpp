#include "solvers/selection/refined_path.hpp"

#include <proxnewton/resumable.hpp>

#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"
#include "solvers/selection/path_end.hpp"
#include "solvers/selection/sparsity.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

// Gives a path the status of its fits, after some were dropped or changed.
void restate_path(LimitedPath& path) {
  path.status = Status::kConverged;
  path.message = "converged at every lambda" + (path.ending.empty() ? "" : "; " + path.ending);
  for (const Fit& fit : path.fits) {
    const bool outranks = is_cut_short(fit.status) && !is_cut_short(path.status);
    if (fit.converged() || (path.status != Status::kConverged && !outranks)) continue;
    path.status = fit.status;
    path.message = "at lambda " + text(fit.lambda) + ", " + fit.message;
  }
}

void require_relaxable(SmoothFunction& loss, ProxOperator& penalty, double gamma) {
  require_gamma(gamma);
  require_selection(selects_coefficients(loss, penalty), kRelaxedFit);
}

// As solve_path(), where the first fits are known.
Path continued_path(const std::vector<Fit>& solved, SmoothFunction& loss, ProxOperator& penalty,
                    const PathSettings& path, Settings settings) {
  if (solved.empty()) return solve_path(loss, penalty, path, settings);
  const arma::vec all = path_lambdas(loss, penalty, path, {.threads = settings.threads});
  if (solved.size() > all.n_elem || solved[0].shape.size() != loss.shape().size())
    throw InputError("the fits to resume from do not match the lambdas or the loss");
  prepare_problem(loss, penalty, settings);
  Path known{Status::kConverged, "converged at every lambda"};
  {
    const ThreadScope threads(Deadline(settings, loss).threads(settings));
    for (const Fit& fit : solved) {
      known.fits.push_back(fit);
      if (path.callback(fit, all.n_elem) || known.fits.size() == all.n_elem) continue;
      return {Status::kCancelled, "cancelled among the fits that were known", known.fits};
    }
  }
  if (solved.size() == all.n_elem) return known;
  settings.start = solved.back().solution();
  const auto with_all = [&](const Fit& fit, Index /*count*/) {
    return path.callback(fit, all.n_elem);
  };
  Path rest =
      solve_path(loss, penalty,
                 {.lambdas = all.tail(all.n_elem - solved.size()), .callback = with_all}, settings);
  rest.fits.insert(rest.fits.begin(), solved.begin(), solved.end());
  return rest;
}

}  // namespace

LimitedPath RefinedPath::relaxed(double gamma) const {
  LimitedPath path = plain;
  if (gamma == 1) return path;
  for (Index f = 0; f < path.fits.size(); ++f) {
    path.fits[f] = relaxed_fit(std::move(path.fits[f]), refits, f, gamma);
  }
  if (!path.fits.empty() && !is_cut_short(path.status)) restate_path(path);
  return path;
}

LimitedPath RefinedPath::relaxed_while_bounded(double gamma) const {
  LimitedPath path = relaxed(gamma);
  if (gamma == 1 || refits.rest.status != Status::kUnbounded) return path;
  const Index kept = refits.fits.size();
  path.fits.resize(std::max<Index>(kept, 1));
  path.ending = kept == 0 ? "" : ending_text(kept, count, "at the next, " + refits.rest.message);
  restate_path(path);
  return path;
}

// The refits run in the callback of the last fit. The loss is then still focused, and holds what it
// has built for the path, such as the normal equations.
RefinedPath solve_refined_path(SmoothFunction& loss, ProxOperator& penalty, bool with_refits,
                               const PathSettings& path, const PathLimits& limits,
                               const Settings& settings, const std::vector<Fit>& solved) {
  const Deadline deadline(settings, loss);
  std::optional<SupportConstraint> constraint;
  if (with_refits) {
    prepare_problem(loss, penalty, settings);
    constraint.emplace(penalty, loss.shape());
  }
  RefinedPath result;
  PathEnd end(loss, penalty, limits);
  std::vector<Fit> kept;
  bool finished = false;
  PathSettings watched = path;
  watched.callback = [&](const Fit& fit, Index count) {
    result.count = count;
    bool wanted = true;
    if (end.admit(fit, count)) {
      if (with_refits) kept.push_back(fit);
      wanted = deadline.ranks().all(!path.callback || path.callback(fit, count));
    }
    if (is_cut_short(fit.status)) return false;
    finished = !end.reason().empty() || end.admitted() == count;
    if (finished && with_refits) {
      result.refits = refit_supports(loss, *constraint, kept, settings, deadline);
    }
    return wanted && !finished;
  };
  LimitedPath& plain = result.plain = {continued_path(solved, loss, penalty, watched, settings)};
  plain.fits.resize(end.admitted());
  if (!finished) {
    result.refits.rest = {.status = plain.status, .message = "stopped before the refit"};
  } else if (!end.reason().empty()) {
    plain.ending = end.reason();
    restate_path(plain);
  }
  plain.seconds = deadline.seconds();
  return result;
}

LimitedPath solve_limited_path(SmoothFunction& loss, ProxOperator& penalty,
                               const PathSettings& path, const PathLimits& limits,
                               const Settings& settings) {
  return solve_refined_path(loss, penalty, false, path, limits, settings).plain;
}

LimitedPath solve_relaxed_path(SmoothFunction& loss, ProxOperator& penalty, double gamma,
                               const PathSettings& path, const PathLimits& limits,
                               const Settings& settings) {
  require_relaxable(loss, penalty, gamma);
  return solve_refined_path(loss, penalty, gamma < 1, path, limits, settings)
      .relaxed_while_bounded(gamma);
}

LimitedPath resume_path(const std::vector<Fit>& solved, SmoothFunction& loss, ProxOperator& penalty,
                        double gamma, const PathSettings& path, const PathLimits& limits,
                        const Settings& settings) {
  if (gamma != 1) require_relaxable(loss, penalty, gamma);
  return solve_refined_path(loss, penalty, gamma < 1, path, limits, settings, solved)
      .relaxed_while_bounded(gamma);
}

Result relax_solution(SmoothFunction& loss, ProxOperator& penalty, Result fit, double gamma,
                      const Settings& settings) {
  require_relaxable(loss, penalty, gamma);
  prepare_problem(loss, penalty, {.tolerance = settings.tolerance, .start = fit.solution});
  if (fit.solution.empty()) throw InputError("the fit to relax has no solution");
  if (gamma == 1) return fit;
  SupportConstraint constraint(penalty, loss.shape());
  const Deadline deadline(
      {.max_seconds = settings.max_seconds - fit.seconds, .interrupt = settings.interrupt}, loss);
  const ThreadScope threads(deadline.threads(settings));
  const std::vector<Fit> fits{stored_fit(static_cast<Report&>(fit), loss.shape(), fit.solution)};
  const Fit blend =
      relaxed_fit(fits[0], refit_supports(loss, constraint, fits, settings, deadline), 0, gamma);
  return {static_cast<const Report&>(blend), blend.solution()};
}

Result solve_relaxed(SmoothFunction& loss, ProxOperator& penalty, double lambda, double gamma,
                     const Settings& settings) {
  require_relaxable(loss, penalty, gamma);
  return relax_solution(loss, penalty, solve(loss, penalty, lambda, settings), gamma, settings);
}

}  // namespace proxnewton
