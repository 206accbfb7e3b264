// A model from its JSON.
#include <proxnewton/profiled_loss.hpp>
#include <proxnewton/saved_model.hpp>

#include "core/registry/messages.hpp"
#include "core/registry/unsaved_option.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/tables/terms.hpp"
#include "problems/models/file/saved_value.hpp"

namespace proxnewton {
namespace {

Choice opened_choice(const SavedValue& saved) {
  Choice choice(saved["name"].word());
  for (const auto& option : saved["options"].words_by_name()) {
    choice.options.set(option.first, option.second);
  }
  return choice;
}

void for_each_entry(const SavedValue& entries, arma::SizeMat size,
                    const std::function<void(Index coordinate, double value)>& visit) {
  entries.for_each([&](const SavedValue& entry) {
    const ModelJson& e = entry.json();
    entry.require(e.is_array() && e.size() == 3 && e[0].is_number_unsigned() &&
                      e[1].is_number_unsigned() && e[2].is_number() &&
                      e[0].get<Index>() < size.n_rows && e[1].get<Index>() < size.n_cols,
                  "[row, column, value] inside the matrix, counted from 0");
    visit(e[0].get<Index>() + size.n_rows * e[1].get<Index>(), e[2].get<double>());
  });
}

arma::mat opened_coefficients(const SavedValue& saved, const ReadLimits& limits) {
  const Index rows = saved["rows"].count();
  const Index columns = saved["columns"].count();
  saved.require(rows > 0 && columns > 0, "of at least one row and one column");
  const std::string size = "the model's " + shape_text(rows, columns) + " coefficients are over ";
  if (rows - 1 > limits.features) {
    throw InputError(size + "the limit of " + std::to_string(limits.features) +
                     " features (--max-features)");
  }
  const double bytes = static_cast<double>(rows) * static_cast<double>(columns) * sizeof(double);
  if (2 * bytes > static_cast<double>(memory_limit(limits))) {
    throw InputError(size + "half of the limit on memory (--max-memory)");
  }
  arma::mat matrix(rows, columns, arma::fill::zeros);
  for_each_entry(saved["entries"], arma::size(matrix),
                 [&](Index coordinate, double value) { matrix[coordinate] = value; });
  return matrix;
}

template <class Numbers>
bool strictly_rising(const Numbers& values) {
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal<>()) == values.end();
}

TableDesign opened_design(const SavedValue& saved) {
  TableDesign design;
  for (const files::Side& side : files::kSides) {
    if (saved.has(side.key)) design.*side.column = saved[side.key].word();
  }
  if (saved.has("strata_names")) design.strata_names = saved["strata_names"].words();
  design.reference_levels = saved.has("reference_levels") && saved["reference_levels"].flag();
  if (saved.has("interactions")) {
    saved["interactions"].for_each(
        [&](const SavedValue& item) { design.interactions.push_back(item.words()); });
  }
  if (saved.has("missing_words")) design.missing_words = saved["missing_words"].words();
  return design;
}

DataSchema opened_schema(const SavedValue& saved, const TableDesign& design, Index features) {
  DataSchema schema{.features = features,
                    .named = saved["named"].flag(),
                    .targets = saved["targets"].words(),
                    .ignored = saved["ignored"].words()};
  if (const SavedValue base = saved["index_base"]; !base.json().is_null()) {
    base.require(base.count() <= 1, "0, 1 or null");
    schema.index_base = static_cast<int>(base.count());
  }
  saved["columns"].for_each([&](const SavedValue& item) {
    ColumnSchema column{item["name"].word(), item["levels"].words(), item["means"].numbers()};
    item["means"].require(column.means.empty() || column.means.size() == files::width_of(column),
                          "one per feature");
    schema.columns.push_back(std::move(column));
  });
  const Index given = files::Terms(schema.columns, design).features();
  saved["columns"].require(schema.columns.empty() || given == features,
                           "empty, or give every feature");
  return schema;
}

void open_classes(const SavedValue& saved, Model& model) {
  const std::vector<double> classes = saved["classes"].numbers();
  saved["classes"].require(strictly_rising(classes), "rising");
  const bool may_be_ordered =
      model.coefficients.n_cols == 1 && classes.size() > 2 && saved["format_version"].count() > 1;
  saved["classes"].require(classes.empty() || may_be_ordered ||
                               classes.size() == std::max<Index>(model.coefficients.n_cols, 2),
                           "one per column of the coefficients, or two for one column");
  model.classes = classes;
  model.schema.classes = saved["class_names"].words();
  const auto names = static_cast<double>(model.schema.classes.size());
  for (const double label : classes) {
    saved["classes"].require(
        names == 0 || (label >= 0 && label < names && label == std::floor(label)),
        "places in 'class_names'");
  }
}

arma::vec opened_hazard(const SavedValue& saved, const arma::vec& times) {
  arma::vec hazard(saved.numbers());
  saved.require(hazard.n_elem == times.n_elem && std::is_sorted(hazard.begin(), hazard.end()),
                "a number per time, never falling");
  return hazard;
}

void open_baselines(const SavedValue& saved, SavedModel& model) {
  saved.require(model.coefficients.n_cols == 1, "absent where there are several outputs");
  saved.for_each([&](const SavedValue& item) {
    BaselineHazard baseline{.times = arma::vec(item["times"].numbers())};
    item["times"].require(strictly_rising(baseline.times), "rising");
    baseline.log_hazard = opened_hazard(item["log_hazard"], baseline.times);
    if (item.has("stratum")) baseline.stratum = item["stratum"].number();
    saved.require(model.baselines.empty() || (model.baselines.back().stratum &&
                                              model.baselines.back().stratum < baseline.stratum),
                  "one without a stratum, or in the rising order of their strata");
    model.baselines.push_back(std::move(baseline));
  });
}

PathPoint opened_point(const SavedValue& saved, const SavedModel& model) {
  PathPoint point{.lambda = saved["lambda"].number(), .status = saved["status"].word()};
  std::vector<Index> coordinates;
  std::vector<double> values;
  for_each_entry(saved["entries"], arma::size(model.coefficients), [&](Index at, double value) {
    coordinates.push_back(at);
    values.push_back(value);
  });
  point.coordinates = arma::uvec(coordinates);
  point.values = arma::vec(values);
  if (saved.has("centre")) point.centre = saved["centre"].number();
  if (saved.has("own_parameters")) point.own_parameters = saved["own_parameters"].numbers();
  if (model.baselines.empty()) return point;
  const SavedValue hazards = saved["log_hazards"];
  hazards.require(hazards.json().size() == model.baselines.size(), "one per baseline hazard");
  hazards.for_each([&](const SavedValue& item) {
    const arma::vec& times = model.baselines[point.log_hazards.size()].times;
    point.log_hazards.push_back(opened_hazard(item, times));
  });
  return point;
}

void open_path(const SavedValue& saved, SavedModel& model) {
  saved.for_each([&](const SavedValue& item) {
    PathPoint point = opened_point(item, model);
    saved.require(
        point.lambda >= 0 && (model.path.empty() || point.lambda <= model.path.back().lambda),
        "in the order of falling lambdas, of at least 0");
    model.path.push_back(std::move(point));
  });
}

Model opened_fit(const SavedValue& saved, const ReadLimits& limits) {
  Model model{.loss = opened_choice(saved["loss"]),
              .penalty = opened_choice(saved["penalty"]),
              .lambda = saved["lambda"].number(),
              .components = saved["components"].words_by_name(),
              .status = saved["status"].word(),
              .coefficients = opened_coefficients(saved["coefficients"], limits),
              .intercept = saved["intercept"].flag(),
              .standardize = saved["standardize"].flag(),
              .offset = saved["offset"].flag(),
              .feature_names = saved["feature_names"].words()};
  saved["feature_names"].require(
      model.feature_names.empty() || model.feature_names.size() == model.features(),
      "empty, or one per feature");
  if (saved.has("own_parameters")) {
    model.loss.options.set(OwnParameters::kOption, arma::rowvec(saved["own_parameters"].numbers()));
  }
  if (saved.has("loss_matrices")) {
    for (const std::string& name : saved["loss_matrices"].words()) {
      model.loss.options.set(name, unsaved_matrix());
    }
  }
  return model;
}

}  // namespace

SavedModel parse_saved_model(std::string_view json, const ReadLimits& limits) {
  const ModelJson root = parsed_model_json(json, limits);
  const SavedValue saved(root, "");
  SavedModel model{opened_fit(saved, limits), opened_design(saved["data"])};
  model.schema = opened_schema(saved["data"], model.design, model.features());
  open_classes(saved, model);
  model.events_from_one = saved.has("events_from_one") && saved["events_from_one"].flag();
  if (saved.has("baseline_hazards")) open_baselines(saved["baseline_hazards"], model);
  if (saved.has("path")) open_path(saved["path"], model);
  return model;
}

Model parse_model(std::string_view json, const ReadLimits& limits) {
  SavedModel model = parse_saved_model(json, limits);
  if (files::changes_features(model.design) || model.design.missing_words) {
    throw InputError(
        "the model has missing words, reference levels or interactions, which a Model cannot hold: "
        "open it with read_saved_model() or parse_saved_model()");
  }
  return std::move(static_cast<Model&>(model));
}

SavedModel read_saved_model(const std::string& path, const ReadLimits& limits) {
  SavedModel model;
  with_model_text(path, limits,
                  [&](std::string_view json) { model = parse_saved_model(json, limits); });
  return model;
}

Model read_model(const std::string& path, const ReadLimits& limits) {
  Model model;
  with_model_text(path, limits, [&](std::string_view json) { model = parse_model(json, limits); });
  return model;
}

}  // namespace proxnewton
