#include <proxnewton/missing_words.hpp>

#include "frontends/cli/outputs.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

using Scores = std::vector<std::pair<std::string, double>>;

Description loss_of(const Model& model, const std::string& path) {
  try {
    return registry().describe(Role::kLoss, model.loss.name);
  } catch (const InputError&) {
    throw InputError(path + ": the model's loss '" + model.loss.name +
                     "' is not built in: give the --plugin that it was fitted with");
  }
}

Prediction prediction_kind(const Request& request, const Model& model, const Description& loss) {
  if (request.prediction != "class") {
    // A classifier with no mean gives scores, which are no probabilities.
    const bool has_mean = loss.mean || model.classes.empty();
    return request.prediction == "mean" && has_mean ? Prediction::kMean : Prediction::kLinear;
  }
  const std::string& path = request.out.predictions;
  if (!model.schema.classes.empty() && !path.empty() && matrix_format(path) != MatrixFormat::kCsv) {
    throw InputError("the classes are words, so --output needs a .csv file");
  }
  return Prediction::kClass;
}

// The loss's matrix options, which a model does not keep, that the request has not given again.
std::vector<std::string> missing_options(const Model& model) {
  std::vector<std::string> flags;
  for (const auto& [name, given] : model.loss.options.values()) {
    const auto* matrix = std::get_if<arma::mat>(&given.value);
    if (matrix != nullptr && matrix->empty()) flags.push_back("--set loss." + name + "=FILE");
  }
  return flags;
}

bool knows_perfect_fit(const Model& model, const arma::mat& linear, Data truth) {
  truth.samples = linear;
  truth.intercept = false;
  const auto loss = make_loss(model.loss, truth);
  const auto* mean = loss->as<SampleMean>();
  return mean == nullptr || std::isfinite(mean->perfect_fit());
}

// Where the targets do not fit the model, there is a note and no score. Predictions go on.
Scores scores_of(const Model& model, const Description& loss, const Data& data, const Host& host) {
  if (data.targets.n_cols == 0) return {};
  const arma::mat linear = predict(model, data.samples, Prediction::kLinear, data.offset);
  const Data truth{.targets = data.targets, .weights = data.weights, .classes = model.classes};
  const std::vector<std::string> missing = missing_options(model);
  if (!missing.empty()) {
    tell(host, "note: scores that depend on the loss's options need " + join(missing, " and ") +
                   " for these samples");
  }
  Scores scores;
  try {
    for (const Measure measure : measures_for(loss)) {
      const double value = score(measure, model.loss, linear, truth);
      if (missing.empty() || !std::isnan(value)) scores.emplace_back(to_string(measure), value);
      if (measure == Measure::kDeviance && !std::isnan(value) &&
          !knows_perfect_fit(model, linear, truth)) {
        tell(host, "note: the loss states no perfect fit, so the deviance is twice the mean loss");
      }
    }
  } catch (const InputError& error) {
    tell(host, std::string("note: no score: ") + error.what());
    scores.clear();
  }
  return scores;
}

// A row that was dropped for a missing value stays, as NaN, so that rows still match the data's.
arma::mat with_dropped_rows(arma::mat values, const arma::uvec& dropped) {
  if (dropped.empty()) return values;
  arma::mat all(values.n_rows + dropped.n_elem, values.n_cols);
  Index gaps = 0;
  for (Index i = 0; i < all.n_rows; ++i) {
    const bool gap = gaps < dropped.n_elem && dropped[gaps] == i;
    for (Index k = 0; k < all.n_cols; ++k)
      all.at(i, k) = gap ? arma::datum::nan : values.at(i - gaps, k);
    if (gap) ++gaps;
  }
  return all;
}

void write_predictions(OutputFile& file, const arma::mat& values, Prediction kind,
                       const Model& model) {
  if (kind != Prediction::kClass || matrix_format(file.path()) != MatrixFormat::kCsv) {
    write_matrix(file, values);
    return;
  }
  std::map<double, std::string> cells;
  for (const double label : model.classes) {
    const std::string name = label_name(model, label);
    cells[label] = (model.schema.classes.empty() ? name : csv_cell(name)) + '\n';
  }
  std::string table;
  for (const double label : values) table += std::isnan(label) ? "nan\n" : cells[label];
  file.write(table);
}

// The classes whose probabilities the columns are.
std::vector<std::string> column_classes(const Model& model, Index columns) {
  std::vector<std::string> names;
  if (model.classes.n_elem != std::max<Index>(columns, 2)) return names;
  for (Index k = columns == 1 ? 1 : 0; k < model.classes.n_elem; ++k) {
    names.push_back(label_name(model, model.classes[k]));
  }
  return names;
}

std::string predict_summary(const std::vector<std::string>& classes, Prediction kind, Index samples,
                            const Scores& scores) {
  std::string what = kind == Prediction::kLinear ? "the linear predictor" : "the mean response";
  if (kind == Prediction::kClass) {
    what = "the class";
  } else if (!classes.empty()) {
    what = (kind == Prediction::kMean ? "the probability" : what) + " of '" +
           join(classes, "', '") + "'";
  }
  std::vector<std::vector<std::string>> table;
  for (const auto& [name, value] : scores) {
    table.push_back({name, std::isnan(value) ? "undefined" : rounded(value)});
  }
  return printable("Predicted " + what + " for " + counted(samples, "sample")) +
         (scores.empty() ? ".\n" : ". Against their targets:\n" + aligned(table));
}

}  // namespace

ExitStatus run_predict(const Request& request, Host& host) {
  const Stopwatch clock;
  Model model = read_model(request.in.model, request.reading.limits);
  const Description loss = loss_of(model, request.in.model);
  if (!takes_targets(loss.input)) {
    throw InputError("a model of the loss '" + loss.name + "' predicts nothing of samples");
  }
  const Prediction kind = prediction_kind(request, model, loss);
  const Choices choices = choose_loss_options(request, model.loss);
  model.loss = choices.loss;
  check_output_paths(request, host, loss, choices.files);
  DataSchema schema = model.schema;
  if (request.missing_words) set_missing_words(schema, request.missing_words);
  const Inputs inputs =
      completed_inputs(request, read_new_samples(request.in.data, schema, request.reading));
  for (const std::string& note : inputs.notes) tell(host, "note: " + note);
  drop_option_rows(model.loss, inputs);
  if (kind == Prediction::kLinear && request.prediction == "mean") {
    tell(host, "note: the loss '" + loss.name +
                   "' registers no mean, so the predictions are scores and not probabilities");
  }
  if (!model.status.empty() && model.status != to_string(Status::kConverged)) {
    tell(host, "note: the model's fit had not converged (" + model.status + ")");
  }
  JsonFields fields{{"read_seconds", clock.seconds()}, {"samples", inputs.data.samples.rows()}};

  const arma::mat values = with_dropped_rows(
      predict(model, inputs.data.samples, kind, inputs.data.offset), inputs.dropped_rows);
  const Scores scores = scores_of(model, loss, inputs.data, host);
  Outputs outputs(host);
  outputs.add(request.out.predictions,
              [&](OutputFile& file) { write_predictions(file, values, kind, model); });
  outputs.commit();

  fields.insert(scores.begin(), scores.end());
  const std::vector<std::string> classes = column_classes(model, values.n_cols);
  if (kind != Prediction::kClass && !classes.empty()) fields["columns"] = classes;
  print(request, host,
        request.json ? to_json(fields)
                     : predict_summary(classes, kind, inputs.data.samples.rows(), scores));
  return kExitSuccess;
}

}  // namespace proxnewton::cli
