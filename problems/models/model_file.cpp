// A model as JSON. Everything that is read is checked, since the file may come from anyone.
#include <nlohmann/json.hpp>
#include <proxnewton/model.hpp>
#include <proxnewton/profiled_loss.hpp>

#include "core/registry/messages.hpp"
#include "core/registry/unsaved_option.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/io/text/missing.hpp"

namespace proxnewton {
namespace {

using ModelJson = nlohmann::json;

constexpr std::string_view kModelFormat = "proxnewton-model";
// A parsed value takes up to this many times the bytes of its text.
constexpr std::uint64_t kTextGrowth = 40;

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
  if (!matrix->is_finite()) throw Error("a model whose parameters are not finite cannot be saved");
  return {matrix->begin(), matrix->end()};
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

ModelJson saved_schema(const DataSchema& schema) {
  ModelJson columns = ModelJson::array();
  for (const ColumnSchema& column : schema.columns) {
    columns.push_back({{"name", column.name}, {"levels", column.levels}, {"means", column.means}});
  }
  const auto words = missing_words(schema);
  return {{"index_base", schema.index_base ? ModelJson(*schema.index_base) : ModelJson()},
          {"named", schema.named},
          {"columns", columns},
          {"targets", schema.targets},
          {"ignored", files::ignored_columns(schema)},
          {"missing_words", words ? ModelJson(*words) : ModelJson()}};
}

ModelJson saved_coefficients(const arma::mat& matrix) {
  if (!matrix.is_finite()) throw Error("a model whose coefficients are not finite cannot be saved");
  ModelJson entries = ModelJson::array();
  for (Index i = 0; i < matrix.n_elem; ++i) {
    if (matrix[i] != 0) entries.push_back({i % matrix.n_rows, i / matrix.n_rows, matrix[i]});
  }
  return {{"rows", matrix.n_rows}, {"columns", matrix.n_cols}, {"entries", std::move(entries)}};
}

// A value in the file, with its path from the root for error messages.
class SavedValue {
 public:
  SavedValue(const ModelJson& value, std::string path) : value_(value), path_(std::move(path)) {}

  void require(bool holds, const std::string& what) const {
    if (!holds) throw InputError("the model's '" + path_ + "' must be " + what);
  }
  SavedValue operator[](const std::string& key) const {
    require(value_.is_object(), "an object");
    const std::string path = path_.empty() ? key : path_ + "." + key;
    if (!value_.contains(key)) throw InputError("the model lacks '" + path + "'");
    return {value_[key], path};
  }
  // For the members that formats after the first added, each of which may be absent.
  bool has(const std::string& key) const { return value_.contains(key); }
  const ModelJson& json() const { return value_; }

  std::string word() const {
    require(value_.is_string(), "a string");
    return value_.get<std::string>();
  }
  double number() const {
    require(value_.is_number(), "a number");
    return value_.get<double>();
  }
  Index count() const {
    require(value_.is_number_unsigned(), "a whole number of at least 0");
    return value_.get<Index>();
  }
  bool flag() const {
    require(value_.is_boolean(), "true or false");
    return value_.get<bool>();
  }
  void for_each(const std::function<void(const SavedValue&)>& visit) const {
    require(value_.is_array(), "an array");
    for (const ModelJson& item : value_) visit({item, path_ + "[]"});
  }
  std::vector<std::string> words() const {
    std::vector<std::string> all;
    for_each([&](const SavedValue& item) { all.push_back(item.word()); });
    return all;
  }
  std::vector<double> numbers() const {
    std::vector<double> all;
    for_each([&](const SavedValue& item) { all.push_back(item.number()); });
    return all;
  }
  std::map<std::string, std::string> words_by_name() const {
    require(value_.is_object(), "an object");
    std::map<std::string, std::string> all;
    for (const auto& item : value_.items()) all[item.key()] = (*this)[item.key()].word();
    return all;
  }

 private:
  const ModelJson& value_;
  std::string path_;
};

void check_model_size(std::size_t bytes, const ReadLimits& limits) {
  const std::uint64_t most = memory_limit(limits) / kTextGrowth;
  if (bytes <= most) return;
  throw InputError("the model is longer than the limit of " + std::to_string(most) +
                   " bytes, a 40th of the memory (--max-memory)");
}

// Limits the depth before parsing. The parser's callback could too, but takes quadratic time.
void check_nesting(std::string_view json) {
  constexpr int kDeepest = 32;
  std::int64_t depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '"') in_string = !in_string;
    if (in_string) {
      if (c == '\\') ++i;
    } else if (c == ']' || c == '}') {
      --depth;
    } else if ((c == '[' || c == '{') && ++depth > kDeepest) {
      throw InputError("the model's nesting is deeper than the limit of " +
                       std::to_string(kDeepest) + " levels");
    }
  }
}

ModelJson parsed_model_json(std::string_view json) {
  ModelJson root;
  try {
    root = ModelJson::parse(json);
  } catch (const ModelJson::exception& error) {
    const std::string cause = error.what();
    throw InputError("this is no model, nor any JSON: " + cause.substr(cause.find(' ') + 1, 200));
  }
  if (!root.is_object() || !root.contains("format_version")) {
    throw InputError("this is no model: it has no 'format_version'");
  }
  const SavedValue saved(root, "");
  const Index version = saved["format_version"].count();
  if (version > kModelFormatVersion) {
    throw InputError("the model has format_version " + std::to_string(version) +
                     ", but this release reads none after " + std::to_string(kModelFormatVersion) +
                     ": use a newer proxnewton");
  }
  saved["format_version"].require(version > 0, "at least 1");
  saved["format"].require(saved["format"].word() == kModelFormat, std::string(kModelFormat));
  return root;
}

Choice opened_choice(const SavedValue& saved) {
  Choice choice(saved["name"].word());
  for (const auto& option : saved["options"].words_by_name()) {
    choice.options.set(option.first, option.second);
  }
  return choice;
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
  saved["entries"].for_each([&](const SavedValue& entry) {
    const ModelJson& e = entry.json();
    entry.require(e.is_array() && e.size() == 3 && e[0].is_number_unsigned() &&
                      e[1].is_number_unsigned() && e[2].is_number() && e[0].get<Index>() < rows &&
                      e[1].get<Index>() < columns,
                  "[row, column, value] inside the matrix, counted from 0");
    matrix.at(e[0].get<Index>(), e[1].get<Index>()) = e[2].get<double>();
  });
  return matrix;
}

template <class T>
bool strictly_rising(const std::vector<T>& values) {
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal<>()) == values.end();
}

DataSchema opened_schema(const SavedValue& saved, Index features) {
  DataSchema schema{.features = features,
                    .named = saved["named"].flag(),
                    .targets = saved["targets"].words(),
                    .ignored = saved["ignored"].words()};
  if (const SavedValue base = saved["index_base"]; !base.json().is_null()) {
    base.require(base.count() <= 1, "0, 1 or null");
    schema.index_base = static_cast<int>(base.count());
  }
  const bool has_words = saved.has("missing_words") && !saved["missing_words"].json().is_null();
  set_missing_words(schema, has_words ? saved["missing_words"].words() : files::MissingWordList());
  Index given = 0;
  saved["columns"].for_each([&](const SavedValue& item) {
    ColumnSchema column{item["name"].word(), item["levels"].words(), item["means"].numbers()};
    const Index width = files::width_of(column);
    item["means"].require(column.means.empty() || column.means.size() == width, "one per feature");
    given += width;
    schema.columns.push_back(std::move(column));
  });
  saved["columns"].require(given == 0 || given == features, "empty, or give every feature");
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

}  // namespace

// One member to a line: short enough for a person to read the head, and to compare two models.
std::string to_json(const Model& model) {
  std::string json;
  const auto add = [&](const std::string& key, const ModelJson& value) {
    json += (json.empty() ? "{\n  \"" : ",\n  \"") + key + "\": ";
    json += value.dump(-1, ' ', false, ModelJson::error_handler_t::replace);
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
  add("data", saved_schema(model.schema));
  return json + "\n}\n";
}

Model parse_model(std::string_view json, const ReadLimits& limits) {
  check_model_size(json.size(), limits);
  check_nesting(json);
  const ModelJson root = parsed_model_json(json);
  const SavedValue saved(root, "");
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
  model.schema = opened_schema(saved["data"], model.features());
  open_classes(saved, model);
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

Model read_model(const std::string& path, const ReadLimits& limits) {
  const ReadOptions options{.limits = limits};
  files::Source source(path, options);
  files::decode(source);
  const std::uint64_t most = memory_limit(limits) / kTextGrowth;
  std::string json;
  std::string piece(1 << 16, '\0');
  for (std::size_t count = 1; count > 0 && json.size() <= most;) {
    count = source.bytes().read(piece.data(), piece.size());
    json.append(piece, 0, count);
  }
  try {
    return parse_model(files::to_utf8(json), limits);
  } catch (const InputError& error) {
    source.fail(error.what());
  }
}

}  // namespace proxnewton
