// The file is text: a line that names the command, the solution's shape and the tolerance, a line
// per fit, and "end".
#include "frontends/cli/job/checkpoint.hpp"

#include <filesystem>
#include <fstream>
#include <iomanip>

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

constexpr const char* kCheckpointMark = "proxnewton checkpoint 1";

std::string fit_line(const Fit& fit) {
  std::ostringstream out;
  out << "fit";
  for (const double number : {fit.lambda, fit.objective, fit.duality_gap.value_or(kInfinity),
                              fit.optimality, fit.seconds}) {
    out << ' ' << exact_text(number);
  }
  out << ' ' << fit.convex << ' ' << fit.iterations << ' ' << fit.function_evaluations << ' '
      << fit.skipped_updates << ' ' << fit.nonzeros << ' ' << std::quoted(fit.message);
  out << ' ' << fit.components.size();
  for (const auto& [role, name] : fit.components) out << ' ' << role << ' ' << std::quoted(name);
  out << ' ' << fit.shortcuts.size();
  for (const std::string& name : fit.shortcuts) out << ' ' << name;
  out << ' ' << fit.values.n_elem;
  for (Index k = 0; k < fit.values.n_elem; ++k)
    out << ' ' << fit.coordinates[k] << ' ' << exact_text(fit.values[k]);
  return out.str() + "\n";
}

double next_number(std::istream& in) {
  std::string word;
  in >> word;
  const std::optional<double> number = parse_number(word);
  if (!number) in.setstate(std::ios::failbit);
  return number.value_or(0);
}

// The stream fails where the line is damaged.
Fit next_fit(std::istream& in, Shape shape) {
  Fit fit;
  fit.shape = shape;
  double gap = 0;
  for (double* number : {&fit.lambda, &fit.objective, &gap, &fit.optimality, &fit.seconds})
    *number = next_number(in);
  if (gap < kInfinity) fit.duality_gap = gap;
  in >> fit.convex >> fit.iterations >> fit.function_evaluations >> fit.skipped_updates >>
      fit.nonzeros >> std::quoted(fit.message);
  Index count = 0;
  std::string word;
  for (in >> count; count > 0 && in >> word; --count) in >> std::quoted(fit.components[word]);
  for (in >> count; count > 0 && in >> word; --count) fit.shortcuts.push_back(word);
  if (in >> count && count > shape.size()) in.setstate(std::ios::failbit);
  fit.coordinates.zeros(in ? count : 0);
  fit.values.zeros(in ? count : 0);
  for (Index k = 0; k < fit.values.n_elem; ++k) {
    in >> fit.coordinates[k];
    fit.values[k] = next_number(in);
    const Index least = k == 0 ? 0 : fit.coordinates[k - 1] + 1;
    if (fit.coordinates[k] < least || fit.coordinates[k] >= shape.size() ||
        !std::isfinite(fit.values[k]))
      in.setstate(std::ios::failbit);
  }
  return fit;
}

// An intermediate point, saved as a fit without a report.
std::string point_line(double lambda, const arma::mat& solution) {
  Fit fit;
  fit.lambda = lambda;
  fit.coordinates = arma::find(solution);
  fit.values = solution.elem(fit.coordinates);
  return fit_line(fit);
}

}  // namespace

Checkpoint::Checkpoint(Job& job, SmoothFunction& loss)
    : job_(job), loss_(loss), path_(job.request.out.checkpoint) {
  if (path_ == "-") throw InputError("a checkpoint needs a file, not standard output");
}

Result Checkpoint::solve(double lambda) {
  Settings settings = job_.settings;
  if (path_.empty()) return proxnewton::solve(loss_, *job_.penalty, lambda, settings);
  if (const std::vector<Fit> saved = saved_fits(); !saved.empty())
    settings.start = saved[0].solution();
  settings.callback = [&](const IterationRecord& record, const arma::mat& x) {
    // Where the problem was split into blocks, x is only one block, and cannot be resumed from.
    if (x.n_elem == loss_.shape().size() && due()) {
      const auto* parameterized = loss_.as<Parameterized>();
      save(point_line(lambda, parameterized == nullptr ? x : parameterized->to_user(x)));
    }
    return !job_.settings.callback || job_.settings.callback(record, x);
  };
  Result result = proxnewton::solve(loss_, *job_.penalty, lambda, settings);
  if (result.status != Status::kComponentFailed) save(point_line(lambda, result.solution));
  return result;
}

Path Checkpoint::solve_path(PathSettings lambdas) {
  Settings settings = job_.settings;
  if (path_.empty()) return proxnewton::solve_path(loss_, *job_.penalty, lambdas, settings);
  const std::vector<Fit> saved = saved_fits();
  std::string lines;
  for (const Fit& fit : saved) lines += fit_line(fit);
  if (!saved.empty()) {
    const arma::vec all =
        path_lambdas(loss_, *job_.penalty, lambdas, {.threads = settings.threads});
    require_same_path(saved, all);
    if (saved.size() == all.n_elem) return {Status::kConverged, "converged at every lambda", saved};
    lambdas.lambdas = arma::vec(all.memptr() + saved.size(), all.n_elem - saved.size());
    settings.start = saved.back().solution();
  }
  // Only the fits before the first that did not converge are kept.
  bool keeps = job_.host.writes();
  lambdas.callback = [&, show = lambdas.callback](const Fit& fit, Index count) {
    keeps = keeps && fit.converged();
    if (keeps) lines += fit_line(fit);
    if (keeps && due()) save(lines);
    return !show || show(fit, count);
  };
  Path path = proxnewton::solve_path(loss_, *job_.penalty, lambdas, settings);
  save(lines);
  path.fits.insert(path.fits.begin(), saved.begin(), saved.end());
  return path;
}

std::vector<Fit> Checkpoint::saved_fits() const {
  if (!job_.request.resume) return {};
  if (!std::filesystem::exists(path_)) {
    tell(job_.host, "note: there is no " + path_ + " yet, so this run starts from the beginning");
    return {};
  }
  std::ifstream in(path_);
  std::string word;
  if (!std::getline(in, word) || word != kCheckpointMark) refuse("it is no checkpoint");
  std::string command;
  Shape shape;
  in >> command >> shape.rows >> shape.columns;
  const double tolerance = next_number(in);
  const bool fits = shape.rows == loss_.shape().rows && shape.columns == loss_.shape().columns;
  if (in && command != job_.request.command) refuse("it is from the command '" + command + "'");
  if (in && !fits) refuse("its problem has another count of variables");
  if (in && command == "path" && tolerance > job_.settings.tolerance) {
    refuse("its fits were made with the looser --tol " + rounded(tolerance));
  }
  std::vector<Fit> saved;
  while (in >> word && word == "fit") saved.push_back(next_fit(in, loss_.shape()));
  if (!in || word != "end") refuse("it is damaged");
  return saved;
}

// The saved fits are reported as they are, so the last is measured again on this run's problem.
void Checkpoint::require_same_path(const std::vector<Fit>& saved, const arma::vec& lambdas) const {
  for (Index k = 0; k < saved.size(); ++k) {
    if (k < lambdas.n_elem && std::abs(saved[k].lambda - lambdas[k]) <= 1e-7 * lambdas[k]) continue;
    refuse("its lambdas are not this run's");
  }
  const Fit& last = saved.back();
  const Settings measure{.max_iterations = 0,
                         .threads = job_.settings.threads,
                         .start = last.solution(),
                         .starting_point = false,
                         .blocks = false};
  const double objective = proxnewton::solve(loss_, *job_.penalty, last.lambda, measure).objective;
  if (!(std::abs(objective - last.objective) <= 1e-10 * std::abs(objective))) {
    refuse("it is from other data, or another loss or penalty");
  }
}

void Checkpoint::refuse(const std::string& reason) const {
  throw InputError("cannot resume from " + path_ + ": " + reason);
}

bool Checkpoint::due() const {
  return job_.host.writes() && since_saved_.seconds() >= job_.request.checkpoint_seconds;
}

// A failed save, as on a full disk, is only a warning: the solve goes on.
void Checkpoint::save(const std::string& fits) {
  if (!job_.host.writes()) return;
  try {
    OutputFile file(path_);
    file.write(std::string(kCheckpointMark) + "\n" + job_.request.command + " " +
               std::to_string(loss_.shape().rows) + " " + std::to_string(loss_.shape().columns) +
               " " + exact_text(job_.settings.tolerance) + "\n");
    file.write(fits);
    file.write("end\n");
    file.commit();
  } catch (const Error& error) {
    tell(job_.host, std::string("warning: no checkpoint was saved: ") + error.what());
  }
  since_saved_ = {};
}

}  // namespace proxnewton::cli
