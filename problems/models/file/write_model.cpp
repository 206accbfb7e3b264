// A model as JSON.
#include <proxnewton/profiled_loss.hpp>
#include <proxnewton/saved_model.hpp>

#include "core/registry/unsaved_option.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/models/file/saved_value.hpp"

namespace proxnewton {
namespace {

std::vector<double> saved_numbers(const arma::mat& values, const std::string& what) {
  if (!values.is_finite()) throw Error("a model whose " + what + " are not finite cannot be saved");
  return {values.begin(), values.end()};
}

ModelJson saved_choice(const Choice& choice) {
  ModelJson options = ModelJson::object();
  for (const auto& [name, given] : choice.options.values()) {
    if (const auto* word = std::get_if<std::string>(&given.value)) options[name] = *word;
    if (const auto* number = std::get_if<double>(&given.value)) options[name] = exact_text(*number);
  }
  return {{"name", choice.name}, {"options", options}};
}

// Empty too where the option is one number, which is saved with the other options.
std::vector<double> saved_parameters(const Choice& loss) {
  const auto found = loss.options.values().find(OwnParameters::kOption);
  const auto* matrix =
      found == loss.options.values().end() ? nullptr : std::get_if<arma::mat>(&found->second.value);
  if (matrix == nullptr) return {};
  return saved_numbers(*matrix, "parameters");
}

// Other matrices are not saved. Their names tell a later score that it needs them.
ModelJson matrix_option_names(const Choice& choice) {
  ModelJson names = ModelJson::array();
  for (const auto& [name, given] : choice.options.values()) {
    const auto* matrix = std::get_if<arma::mat>(&given.value);
    if (name == OwnParameters::kOption) continue;
    if (matrix != nullptr && (!matrix->empty() || is_unsaved(given))) names.push_back(name);
  }
  return names;
}

ModelJson saved_schema(const DataSchema& schema, const TableDesign& design) {
  ModelJson columns = ModelJson::array();
  for (const ColumnSchema& column : schema.columns) {
    columns.push_back({{"name", column.name}, {"levels", column.levels}, {"means", column.means}});
  }
  ModelJson saved{{"index_base", schema.index_base ? ModelJson(*schema.index_base) : ModelJson()},
                  {"named", schema.named},
                  {"columns", columns},
                  {"targets", schema.targets},
                  {"ignored", schema.ignored}};
  for (const files::Side& side : files::kSides) {
    if (!(design.*side.column).empty()) saved[side.key] = design.*side.column;
  }
  if (!design.strata_names.empty()) saved["strata_names"] = design.strata_names;
  if (design.reference_levels) saved["reference_levels"] = true;
  if (!design.interactions.empty()) saved["interactions"] = design.interactions;
  if (design.missing_words) saved["missing_words"] = *design.missing_words;
  return saved;
}

ModelJson saved_entries(Index rows, const arma::uvec& coordinates, const arma::vec& values) {
  const std::vector<double> numbers = saved_numbers(values, "coefficients");
  ModelJson entries = ModelJson::array();
  for (Index k = 0; k < numbers.size(); ++k)
    entries.push_back({coordinates(k) % rows, coordinates(k) / rows, numbers[k]});
  return entries;
}

ModelJson saved_coefficients(const arma::mat& matrix) {
  const arma::uvec nonzero = arma::find(matrix);
  return {{"rows", matrix.n_rows},
          {"columns", matrix.n_cols},
          {"entries", saved_entries(matrix.n_rows, nonzero, matrix.elem(nonzero))}};
}

ModelJson saved_baselines(const std::vector<BaselineHazard>& baselines) {
  ModelJson saved = ModelJson::array();
  for (const BaselineHazard& baseline : baselines) {
    saved.push_back({{"stratum", baseline.stratum ? ModelJson(*baseline.stratum) : ModelJson()},
                     {"times", saved_numbers(baseline.times, "times")},
                     {"log_hazard", saved_numbers(baseline.log_hazard, "hazards")}});
  }
  return saved;
}

ModelJson saved_point(const PathPoint& point, Index rows) {
  ModelJson saved{{"lambda", point.lambda},
                  {"status", point.status},
                  {"entries", saved_entries(rows, point.coordinates, point.values)}};
  if (point.centre) saved["centre"] = *point.centre;
  if (!point.own_parameters.empty())
    saved["own_parameters"] = saved_numbers(point.own_parameters, "parameters");
  for (const arma::vec& hazard : point.log_hazards)
    saved["log_hazards"].push_back(saved_numbers(hazard, "hazards"));
  return saved;
}

std::string one_line(const ModelJson& value) {
  return value.dump(-1, ' ', false, ModelJson::error_handler_t::replace);
}

}  // namespace

// One member to a line: short enough for a person to read the head, and to compare two models.
std::string to_json(const SavedModel& model) {
  std::string json;
  const auto add = [&](const std::string& key, const ModelJson& value) {
    json += (json.empty() ? "{\n  \"" : ",\n  \"") + key + "\": ";
    json += one_line(value);
  };
  add("format", std::string(kModelFormat));
  add("format_version", kModelFormatVersion);
  add("loss", saved_choice(model.loss));
  add("loss_matrices", matrix_option_names(model.loss));
  add("penalty", saved_choice(model.penalty));
  add("lambda", model.lambda);
  add("components", model.components);
  add("status", model.status);
  add("intercept", model.intercept);
  add("standardize", model.standardize);
  add("offset", model.offset);
  add("classes", std::vector<double>(model.classes.begin(), model.classes.end()));
  add("class_names", model.schema.classes);
  add("feature_names", model.feature_names);
  add("coefficients", saved_coefficients(model.coefficients));
  if (const std::vector<double> own = saved_parameters(model.loss); !own.empty()) {
    add("own_parameters", own);
  }
  add("data", saved_schema(model.schema, model.design));
  if (model.events_from_one) add("events_from_one", true);
  if (!model.baselines.empty()) add("baseline_hazards", saved_baselines(model.baselines));
  for (const PathPoint& point : model.path) {
    json += &point == model.path.data() ? ",\n  \"path\": [\n    " : ",\n    ";
    json += one_line(saved_point(point, model.coefficients.n_rows));
  }
  return json + (model.path.empty() ? "" : "\n  ]") + "\n}\n";
}

std::string to_json(const Model& model) { return to_json(SavedModel{model}); }

}  // namespace proxnewton
