#include <proxnewton/model.hpp>
#include <proxnewton/target_codes.hpp>

#include "core/data/prediction.hpp"
#include "core/profiled/fitted_parameters.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/ranks.hpp"
#include "problems/models/centre.hpp"

namespace proxnewton {
namespace {

arma::mat linear_predictor(const Model& model, const DataMatrix& samples, const arma::mat& offset) {
  if (samples.columns() != model.features()) {
    throw InputError("the model has " + std::to_string(model.features()) +
                     " features, but the samples have " + std::to_string(samples.columns()));
  }
  if (model.offset && offset.empty() && samples.rows() > 0) {
    throw InputError("the model was fitted with an offset, so predictions need one (--offset)");
  }
  arma::mat prediction = samples.times(model.coefficients.head_rows(model.features()));
  if (model.intercept) prediction.each_row() += model.coefficients.row(model.features());
  add_offset(prediction, offset);
  return prediction;
}

arma::mat likeliest_labels(const Model& model, const arma::mat& prediction) {
  if (model.classes.n_elem != std::max<Index>(prediction.n_cols, 2)) {
    throw InputError("a model of the loss '" + model.loss.name + "' has no classes to predict");
  }
  arma::mat labels(prediction.n_rows, 1);
  for (Index i = 0; i < labels.n_elem; ++i) {
    labels[i] = model.classes[likeliest_class(prediction, i)];
  }
  return labels;
}

}  // namespace

Model make_model(const Choice& loss, const Data& data, arma::mat solution) {
  const Description description = registry().describe(Role::kLoss, loss.name);
  const Input input = description.input;
  Model model{.loss = loss, .coefficients = std::move(solution)};
  model.intercept =
      predicts_targets(input) && model.coefficients.n_rows == data.samples.columns() + 1;
  model.standardize = data.standardize;
  const Ranks ranks(data.communicator.get());
  model.offset = ranks.any(!data.offset.empty());
  if (is_classifier(input)) model.classes = with_standard_targets(data, input).classes;
  model.schema.features = model.features();
  if (has_centre(description)) set_centre(model, data);
  if (has_own_parameters(description) && ranks.any(data.samples.rows() > 0)) {
    const arma::mat prediction = linear_predictor(model, data.samples, data.offset);
    model.loss = with_fitted_parameters(loss, prediction, data);
  }
  return model;
}

std::string row_name(const Model& model, Index row) {
  if (row >= model.features()) return "(intercept)";
  if (row < model.feature_names.size()) return model.feature_names[row];
  return "x" + std::to_string(row + model.schema.index_base.value_or(1));
}

arma::vec own_parameters(const Model& model) {
  return given_parameters(model.loss, registry().describe(Role::kLoss, model.loss.name)).t();
}

std::string parameter_name(const Model& model, Index parameter) {
  const Description loss = registry().describe(Role::kLoss, model.loss.name);
  const Index count = own_parameters(model).n_elem;
  // An option `theta` is another way to fix a single parameter.
  if (count == 1 && std::ranges::count(loss.options, "theta", &OptionSpec::name) > 0)
    return "(theta)";
  if (count + 1 != model.classes.n_elem || loss.input != Input::kOrderedClasses) {
    return "(parameter " + std::to_string(parameter + 1) + ")";
  }
  return "(cut " + label_name(model, model.classes(parameter)) + "|" +
         label_name(model, model.classes(parameter + 1)) + ")";
}

std::string column_name(const Model& model, Index column) {
  const Index columns = model.coefficients.n_cols;
  if (columns == 1) return "";
  if (columns == model.classes.n_elem) return label_name(model, model.classes(column));
  if (columns == model.schema.targets.size()) return model.schema.targets.at(column);
  const bool variables =
      registry().describe(Role::kLoss, model.loss.name).input == Input::kCovariance;
  return variables ? row_name(model, column) : std::to_string(column + 1);
}

std::string label_name(const Model& model, double label) {
  const std::vector<std::string>& words = model.schema.classes;
  const bool worded = label >= 0 && label < static_cast<double>(words.size());
  return worded ? words[static_cast<Index>(label)] : exact_text(label == 0 ? 0 : label);
}

arma::mat predict(const Model& model, const DataMatrix& samples, Prediction kind,
                  const arma::mat& offset) {
  const Description loss = registry().describe(Role::kLoss, model.loss.name);
  if (!predicts_targets(loss.input)) {
    throw InputError("a model of the loss '" + loss.name + "' predicts nothing of samples");
  }
  arma::mat prediction = linear_predictor(model, samples, offset);
  if (kind == Prediction::kClass)
    return likeliest_labels(model, class_scores(model.loss, loss, prediction));
  if (kind == Prediction::kLinear || !loss.mean) return prediction;
  if (has_centre(loss)) prediction -= centre_of(model, loss);
  return mean_response(model.loss, loss, std::move(prediction));
}

arma::mat warm_start(const Model& model, const std::vector<std::string>& feature_names,
                     bool intercept) {
  const bool by_name = !feature_names.empty() && !model.feature_names.empty() &&
                       feature_names != model.feature_names;
  if (by_name && !predicts_targets(registry().describe(Role::kLoss, model.loss.name).input)) {
    throw InputError("the model's variables are not those of the data, in the same order");
  }
  std::map<std::string_view, Index> places;
  for (Index j = 0; by_name && j < model.features(); ++j) places[model.feature_names.at(j)] = j;

  const Index features = by_name ? feature_names.size() : model.features();
  arma::mat start(features + (intercept ? 1 : 0), model.coefficients.n_cols, arma::fill::zeros);
  for (Index j = 0; j < features; ++j) {
    if (by_name && !places.contains(feature_names[j])) continue;
    start.row(j) = model.coefficients.row(by_name ? places[feature_names[j]] : j);
  }
  if (intercept && model.intercept) start.row(features) = model.coefficients.row(model.features());
  return start;
}

}  // namespace proxnewton
