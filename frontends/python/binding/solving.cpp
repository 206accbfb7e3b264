// Solves, paths and cross-validation. Settings come as dictionaries, and results go back as such.
#include <proxnewton/presets.hpp>
#include <proxnewton/selection.hpp>
#include <proxnewton/sparse_graph.hpp>

#include "frontends/python/binding/components.hpp"
#include "frontends/python/binding/results.hpp"

namespace proxnewton::python {
namespace {

// From (name, options), or from a Python component, which is kept in `object`.
Choice component_choice(nb::handle given, nb::object& object) {
  if (nb::isinstance<nb::tuple>(given)) return to_choice(given);
  object = nb::borrow(given);
  return kPythonComponent;
}

Settings to_settings(const nb::dict& given, Call& call) {
  Settings settings;
  Components& parts = settings.components;
  if (given.contains("preset")) parts = preset(nb::cast<std::string>(given["preset"]));
  if (given.contains("method")) parts.method = to_choice(given["method"]);
  if (given.contains("hessian")) parts.hessian = to_choice(given["hessian"]);
  if (given.contains("subsolver")) parts.subsolver = to_choice(given["subsolver"]);
  if (given.contains("search")) parts.search = to_choice(given["search"]);
  if (given.contains("inner_stop")) parts.inner_stop = to_choice(given["inner_stop"]);
  read_entry(given, "tol", settings.tolerance);
  read_entry(given, "max_iter", settings.max_iterations);
  read_entry(given, "max_evaluations", settings.max_evaluations);
  read_entry(given, "max_seconds", settings.max_seconds);
  read_entry(given, "threads", settings.threads);
  settings.start = to_matrix(given.get("start", nb::none()));
  settings.interrupt = call.interrupt();
  settings.callback = [&call](const IterationRecord&, const arma::mat&) { return call.goes_on(); };
  return settings;
}

double relaxation(const nb::dict& given) {
  double gamma = 1;
  read_entry(given, "relax", gamma);
  return gamma;
}

PathSettings to_grid(const nb::dict& given) {
  PathSettings grid;
  grid.lambdas = to_vector(given.get("lams", nb::none()));
  read_entry(given, "n_lams", grid.count);
  int decades = 2;
  read_entry(given, "decades", decades);
  grid.min_ratio = automatic_ratio(decades);
  read_entry(given, "lam_min_ratio", grid.min_ratio);
  return grid;
}

// A call with its problem, read from Python's arguments.
struct Job {
  Job(nb::handle given_loss, nb::handle given_penalty, const nb::dict& given_settings)
      : loss(component_choice(given_loss, call.loss)),
        penalty(component_choice(given_penalty, call.penalty)),
        settings(to_settings(given_settings, call)) {}

  void run(const std::function<void()>& work) { call.run(settings.threads, work); }
  // For work in which each of the library's threads would make a loss and a penalty of its own.
  void keep_python_off_workers() {
    if (call.loss.is_valid() || call.penalty.is_valid()) settings.threads = 1;
  }

  Call call;
  Choice loss;
  Choice penalty;
  Settings settings;
};

nb::dict solve_once(nb::handle loss, const Data& data, nb::handle penalty, double lambda,
                    const nb::dict& settings) {
  Job job(loss, penalty, settings);
  const double gamma = relaxation(settings);
  Result result;
  job.run([&] {
    const auto smooth = make_loss(job.loss, data);
    const auto nonsmooth = make_penalty(job.penalty);
    result = gamma == 1 ? solve(*smooth, *nonsmooth, lambda, job.settings)
                        : solve_relaxed(*smooth, *nonsmooth, lambda, gamma, job.settings);
  });
  return result_dict(std::move(result));
}

nb::dict minimize_function(nb::handle objective, nb::handle penalty, double lambda,
                           const nb::dict& settings) {
  Job job(objective, penalty, settings);
  const std::unique_ptr<SmoothFunction> function = make_python_function(job.call);
  if (!objective.attr("callback").is_none()) {
    job.settings.callback = [&](const IterationRecord& record, const arma::mat& x) {
      bool goes_on = true;
      if (record.iteration == 0) return goes_on;
      job.call.in_python([&] {
        goes_on = nb::cast<bool>(objective.attr("report")(squeezed_array(x), record.objective));
      });
      return goes_on;
    };
  }
  Result result;
  job.run([&] { result = solve(*function, *make_penalty(job.penalty), lambda, job.settings); });
  return result_dict(std::move(result));
}

double first_lambda(nb::handle loss, const Data& data, nb::handle penalty,
                    const nb::dict& settings) {
  Job job(loss, penalty, settings);
  double lambda = 0;
  job.run([&] {
    lambda = largest_lambda(*make_loss(job.loss, data), *make_penalty(job.penalty), job.settings);
  });
  return lambda;
}

nb::dict solve_lambdas(nb::handle loss, const Data& data, nb::handle penalty,
                       const nb::dict& settings) {
  Job job(loss, penalty, settings);
  const PathSettings grid = to_grid(settings);
  const double gamma = relaxation(settings);
  Path path;
  job.run([&] {
    const auto smooth = make_loss(job.loss, data);
    const auto nonsmooth = make_penalty(job.penalty);
    path = gamma == 1 ? solve_path(*smooth, *nonsmooth, grid, job.settings)
                      : solve_relaxed_path(*smooth, *nonsmooth, gamma, grid, {}, job.settings);
  });
  return path_dict(path);
}

ValidationSettings to_validation(const nb::dict& given, Call& call) {
  ValidationSettings validation{.path = to_grid(given)};
  if (given.contains("measure")) {
    validation.measure = measure_named(nb::cast<std::string>(given["measure"]));
  }
  validation.folds = arma::conv_to<arma::uvec>::from(to_vector(given.get("folds", nb::none())));
  read_entry(given, "n_folds", validation.fold_count);
  read_entry(given, "seed", validation.seed);
  validation.callback = [&call](Index /*done*/, Index /*total*/) { return call.goes_on(); };
  return validation;
}

// Each of "axes" is (whether it is the loss's, an option, its values).
GridSettings to_candidates(const nb::dict& given) {
  GridSettings grid;
  read_entry(given, "relaxations", grid.relax);
  for (const nb::handle axis : given.get("axes", nb::list())) {
    GridAxis& added = grid.axes.emplace_back();
    added.role = nb::cast<bool>(axis[0]) ? Role::kLoss : Role::kPenalty;
    added.option = nb::cast<std::string>(axis[1]);
    for (const nb::handle value : axis[2]) added.values.push_back(to_option(value));
  }
  return grid;
}

nb::dict validate(nb::handle loss, const Data& data, nb::handle penalty, const nb::dict& settings) {
  Job job(loss, penalty, settings);
  job.keep_python_off_workers();
  const ValidationSettings validation = to_validation(settings, job.call);
  const GridSettings grid = to_candidates(settings);
  GridValidation result;
  job.run([&] {
    result = cross_validate_grid(job.loss, data, job.penalty, grid, validation, job.settings);
  });
  nb::dict out = outcome_dict(result.status, result.message, result.seconds);
  out["path"] = path_dict(result.path);
  out["mean"] = vector_array(result.mean);
  out["standard_error"] = vector_array(result.standard_error);
  out["scores"] = matrix_array(result.scores);
  out["best"] = result.best;
  out["one_standard_error"] = result.one_standard_error;
  out["notes"] = result.notes;
  const Candidate& winner = result.candidates.at(result.winner);
  out["loss"] = choice_tuple(winner.loss);
  out["penalty"] = choice_tuple(winner.penalty);
  out["relax"] = winner.relax;
  return out;
}

// The solution is the settings' start.
nb::dict infer_from_solution(nb::handle loss, const Data& data, nb::handle penalty, double lambda,
                             const nb::dict& settings) {
  Job job(loss, penalty, settings);
  job.keep_python_off_workers();
  InferenceSettings wanted;
  read_entry(settings, "robust", wanted.robust);
  read_entry(settings, "confidence", wanted.confidence);
  Inference inference;
  job.run([&] {
    inference =
        infer(job.loss, data, *make_penalty(job.penalty), lambda, job.settings.start, wanted);
  });
  const nb::dict out = estimates_dict(inference.coefficients);
  out["parameters"] = estimates_dict(inference.parameters);
  out["debiased"] = inference.debiased;
  out["robust"] = inference.robust;
  out["notes"] = inference.notes;
  return out;
}

// One lambda, where the settings have "lam", and else a path with its extended BIC.
nb::dict find_sparse_graph(nb::handle loss, const Data& data, nb::handle penalty,
                           const nb::dict& settings) {
  Job job(loss, penalty, settings);
  ValidationSettings validation = to_validation(settings, job.call);
  read_entry(settings, "ebic_gamma", validation.gamma);
  GraphSettings graph{.progress = [&](std::string_view, double) { return job.call.goes_on(); }};
  read_entry(settings, "max_memory", graph.memory_bytes);
  std::optional<double> lambda;
  read_entry(settings, "lam", lambda);
  Validation result;
  job.run([&] {
    if (!lambda) {
      result = choose_sparse_graph(data, job.penalty, validation, job.settings, graph);
      return;
    }
    const Fit fit = solve_sparse_graph(data, job.penalty, *lambda, job.settings, graph);
    result = {fit.status, fit.message, {.fits = {fit}}};
    result.best = 0;
  });
  nb::dict out = outcome_dict(result.status, result.message, result.seconds);
  out["path"] = path_dict(result.path);
  out["mean"] = vector_array(result.mean);
  out["best"] = result.best;
  return out;
}

}  // namespace

void bind_solving(nb::module_& module) {
  module.def("infer", infer_from_solution);
  module.def("solve", solve_once);
  module.def("minimize", minimize_function);
  module.def("largest_lambda", first_lambda);
  module.def("solve_path", solve_lambdas);
  module.def("cross_validate", validate);
  module.def("sparse_graph", find_sparse_graph);
}

}  // namespace proxnewton::python
