#include "frontends/cli/job/checkpoint.hpp"

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

// An intermediate point, saved as a fit without a report.
std::string point_line(double lambda, const arma::mat& solution) {
  Fit fit;
  fit.lambda = lambda;
  fit.coordinates = arma::find(solution);
  fit.values = solution.elem(fit.coordinates);
  return fit_line(fit);
}

}  // namespace

Result Checkpoint::solve(double lambda) {
  Settings settings = job_.settings;
  if (!file_.wanted()) return proxnewton::solve(loss_, *job_.penalty, lambda, settings);
  if (const std::vector<Fit> saved = saved_fits(); !saved.empty())
    settings.start = saved[0].solution();
  settings.callback = [&](const IterationRecord& record, const arma::mat& x) {
    // Where the problem was split into blocks, x is only one block, and cannot be resumed from.
    if (x.n_elem == loss_.shape().size() && file_.due()) {
      const auto* parameterized = loss_.as<Parameterized>();
      save(point_line(lambda, parameterized == nullptr ? x : parameterized->to_user(x)));
    }
    return !job_.settings.callback || job_.settings.callback(record, x);
  };
  Result result = proxnewton::solve(loss_, *job_.penalty, lambda, settings);
  if (result.status != Status::kComponentFailed) save(point_line(lambda, result.solution));
  return result;
}

LimitedPath Checkpoint::solve_path(PathSettings lambdas, double gamma) {
  const std::vector<Fit> saved = saved_fits();
  if (!saved.empty()) {
    lambdas.lambdas =
        path_lambdas(loss_, *job_.penalty, lambdas, {.threads = job_.settings.threads});
    require_same_path(saved, lambdas.lambdas);
  }
  // Only the penalized fits before the first that did not converge are kept.
  std::string lines;
  Index kept = 0;
  bool keeps = job_.host.writes();
  lambdas.callback = [&, show = lambdas.callback](const Fit& fit, Index count) {
    keeps = keeps && fit.converged();
    if (keeps) lines += fit_line(fit);
    if (keeps && ++kept > saved.size() && file_.due()) save(lines);
    return !show || show(fit, count);
  };
  LimitedPath path =
      resume_path(saved, loss_, *job_.penalty, gamma, lambdas, job_.request.limits, job_.settings);
  if (kept >= saved.size()) save(lines);
  return path;
}

std::vector<Fit> Checkpoint::saved_fits() const {
  std::optional<std::ifstream> opened = file_.open();
  if (!opened) return {};
  std::istream& in = *opened;
  Shape shape;
  in >> shape.rows >> shape.columns;
  const double tolerance = next_number(in);
  const bool fits = shape.rows == loss_.shape().rows && shape.columns == loss_.shape().columns;
  if (in && !fits) file_.refuse("its problem has another count of variables");
  if (in && job_.request.command == "path" && tolerance > job_.settings.tolerance) {
    file_.refuse("its fits were made with the looser --tol " + rounded(tolerance));
  }
  std::vector<Fit> saved;
  std::string word;
  while (in >> word && word == "fit") saved.push_back(next_fit(in, loss_.shape()));
  if (!in || word != "end") file_.refuse("it is damaged");
  return saved;
}

// The saved fits are reported as they are, so the last is measured again on this run's problem.
void Checkpoint::require_same_path(const std::vector<Fit>& saved, const arma::vec& lambdas) const {
  for (Index k = 0; k < saved.size(); ++k) {
    if (k < lambdas.n_elem && std::abs(saved[k].lambda - lambdas[k]) <= 1e-7 * lambdas[k]) continue;
    file_.refuse("its lambdas are not this run's");
  }
  const Fit& last = saved.back();
  const Settings measure{.max_iterations = 0,
                         .threads = job_.settings.threads,
                         .start = last.solution(),
                         .starting_point = false,
                         .blocks = false};
  const double objective = proxnewton::solve(loss_, *job_.penalty, last.lambda, measure).objective;
  if (!(std::abs(objective - last.objective) <= 1e-10 * std::abs(objective))) {
    file_.refuse("it is from other data, or another loss or penalty");
  }
}

void Checkpoint::save(const std::string& fits) {
  file_.save(" " + std::to_string(loss_.shape().rows) + " " +
                 std::to_string(loss_.shape().columns) + " " + exact_text(job_.settings.tolerance),
             fits);
}

}  // namespace proxnewton::cli
