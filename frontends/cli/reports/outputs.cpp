#include "frontends/cli/reports/outputs.hpp"

#include "frontends/cli/reports/graph_files.hpp"
#include "frontends/cli/reports/models.hpp"
#include "frontends/cli/reports/standard_errors.hpp"

namespace proxnewton::cli {
namespace {

void check_meaning(const Request& request, const Description& loss) {
  const OutputPaths& out = request.out;
  if ((!out.edges.empty() || !out.pattern.empty()) && loss.input != Input::kCovariance) {
    throw InputError("--edges and --plot-pattern need a precision matrix, which the loss '" +
                     loss.name + "' does not give");
  }
  for (const std::string& path : {out.solution, out.predictions}) {
    if (!path.empty()) matrix_format(path);
  }
  if (!out.coefficients.empty() && matrix_format(out.coefficients) != MatrixFormat::kCsv) {
    throw InputError("--coefficients writes names, so it needs a .csv file");
  }
  const std::vector<std::string> all = out.all();
  if (request.json && std::count(all.begin(), all.end(), "-") > 0) {
    throw InputError("--json takes standard output, so no file can be '-'");
  }
}

std::vector<std::string> row_names(const Model& model) {
  std::vector<std::string> names(model.coefficients.n_rows);
  for (Index row = 0; row < names.size(); ++row) names[row] = row_name(model, row);
  return names;
}

// Those of the coefficients, and then of the loss's own parameters.
std::vector<std::string> fitted_names(const Model& model) {
  std::vector<std::string> names = row_names(model);
  const Index count = own_parameters(model).n_elem;
  for (Index k = 0; k < count; ++k) names.push_back(parameter_name(model, k));
  return names;
}

// A column per fit, which is NaN where the parameters were not found.
arma::mat path_parameters(const Job& job, const Path& path, Index count) {
  arma::mat all(count, path.fits.size(), arma::fill::value(arma::datum::nan));
  for (Index f = 0; count > 0 && f < path.fits.size(); ++f) {
    const arma::vec own =
        own_parameters(make_model(job.choices.loss, job.inputs.data, path.fits[f].solution()));
    if (own.n_elem == count) all.col(f) = own;
  }
  return all;
}

bool is_matrix(Shape shape) { return shape.columns > 1 || shape.symmetric; }

// A column per lambda.
arma::sp_mat path_matrix(const Path& path) {
  arma::uvec starts(path.fits.size() + 1, arma::fill::zeros);
  for (Index f = 0; f < path.fits.size(); ++f)
    starts[f + 1] = starts[f] + path.fits[f].values.n_elem;
  arma::uvec rows(starts.back());
  arma::vec values(starts.back());
  for (Index f = 0; f < path.fits.size(); ++f) {
    const Fit& fit = path.fits[f];
    std::copy(fit.coordinates.begin(), fit.coordinates.end(), rows.begin() + starts[f]);
    std::copy(fit.values.begin(), fit.values.end(), values.begin() + starts[f]);
  }
  return {rows, starts, values, path.fits[0].shape.size(), path.fits.size()};
}

}  // namespace

void check_output_paths(const Request& request, const Host& host, const Description& loss,
                        std::vector<std::string> more_inputs) {
  check_meaning(request, loss);
  if (!host.writes()) return;
  const InputPaths& in = request.in;
  more_inputs.insert(more_inputs.end(), {in.data, in.labels, in.covariance, in.weights, in.offset,
                                         in.lambdas, in.start, in.folds, in.model});
  more_inputs.insert(more_inputs.end(), request.plugins.begin(), request.plugins.end());
  check_outputs(request.out.all(), more_inputs);
  for (const std::string& path : {request.out.plot, request.out.pattern}) {
    if (!path.empty()) plot_format(path);
  }
}

void Outputs::add(const std::string& path, const std::function<void(OutputFile&)>& write) {
  if (!writes_ || path.empty()) return;
  write(files_.emplace_back(path));
}

void Outputs::add_text(const std::string& path, const std::function<std::string()>& text) {
  add(path, [&](OutputFile& file) { file.write(text()); });
}

void Outputs::commit() {
  for (OutputFile& file : files_) file.finish();
  for (OutputFile& file : files_) file.commit();
  files_.clear();
}

void Outputs::draw(const std::string& path, const std::function<std::string(PlotFormat)>& plot) {
  commit();
  add_text(path, [&] { return plot(plot_format(path)); });
  commit();
}

Model job_model(const Job& job, const Report& report, double lambda, arma::mat solution) {
  Model model = make_model(job.choices.loss, job.inputs.data, std::move(solution));
  model.penalty = job.choices.penalty;
  model.lambda = lambda;
  model.components = report.components;
  model.status = to_string(report.status);
  // The solution of a loss that takes no samples need not have a row per feature.
  if (job.inputs.features() == model.features()) {
    model.feature_names = job.inputs.feature_names;
    model.schema = job.inputs.schema;
  }
  return model;
}

void add_model_files(Outputs& outputs, const Job& job, const Model& model) {
  const OutputPaths& paths = job.request.out;
  outputs.add(paths.solution, [&](OutputFile& file) { write_matrix(file, model.coefficients); });
  outputs.add(paths.coefficients, [&](OutputFile& file) {
    MatrixNames names{fitted_names(model), {}};
    for (Index k = 0; k < model.coefficients.n_cols; ++k) {
      names.columns.push_back(model.coefficients.n_cols > 1 ? column_name(model, k)
                                                            : "coefficient");
    }
    const arma::vec own = own_parameters(model);
    arma::mat table = model.coefficients;
    if (!own.empty()) table = arma::join_cols(table, own);
    if (job.inference) add_error_columns(*job.inference, model, table, names.columns);
    write_matrix(file, table, names);
  });
  if (!paths.model.empty()) {
    // All ranks take part in making it, though only one writes it.
    const SavedModel saved = saved_model(job, model);
    outputs.add_text(paths.model, [&] { return to_json(saved); });
  }
  outputs.add_text(paths.edges, [&] { return edges_csv(model); });
}

void draw_pattern(Outputs& outputs, const OutputPaths& paths, const Model& model) {
  outputs.draw(paths.pattern, [&](PlotFormat format) {
    return plot_precision(model.coefficients, row_names(model), format);
  });
}

void add_path_files(Outputs& outputs, const Job& job, const Path& path, const Model& names) {
  const OutputPaths& paths = job.request.out;
  const Shape shape = path.fits[0].shape;
  outputs.add(paths.solution, [&](OutputFile& file) {
    if (shape.symmetric && matrix_format(paths.solution) == MatrixFormat::kMatrixMarket) {
      write_matrix(file, side_by_side(path));
    } else if (is_matrix(shape)) {
      write_slices(file, shape.rows, shape.columns, path.fits.size(),
                   [&](Index fit) { return path.fits[fit].solution(); });
    } else {
      write_matrix(file, path_matrix(path));
    }
  });
  add_path_edges(outputs, job, path);
  // All ranks take part in making a model, though only one writes it.
  const arma::mat own =
      path_parameters(job, path, paths.coefficients.empty() ? 0 : own_parameters(names).n_elem);
  outputs.add(paths.coefficients, [&](OutputFile& file) {
    MatrixNames labels{fitted_names(names), {}};
    for (const Fit& fit : path.fits) labels.columns.push_back("lambda=" + exact_text(fit.lambda));
    write_matrix(file, arma::sp_mat(arma::join_cols(path_matrix(path), arma::sp_mat(own))), labels);
  });
  if (paths.model.empty()) return;
  const SavedModel models = saved_path(job, path);
  outputs.add_text(paths.model, [&] { return to_json(models); });
}

void check_path_files(const OutputPaths& paths, Shape shape) {
  if (!is_matrix(shape)) return;
  const MatrixFormat format =
      paths.solution.empty() ? MatrixFormat::kNpy : matrix_format(paths.solution);
  const bool holds =
      format == MatrixFormat::kNpy || (shape.symmetric && format == MatrixFormat::kMatrixMarket);
  if (holds && paths.coefficients.empty()) return;
  throw InputError("the path of a matrix has three axes, which only --solution FILE.npy can hold" +
                   std::string(shape.symmetric ? ", or FILE.mtx side by side" : ""));
}

}  // namespace proxnewton::cli
