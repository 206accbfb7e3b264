#include <proxnewton/saved_model.hpp>

#include "frontends/cli/job/columns.hpp"
#include "frontends/cli/job/gather.hpp"
#include "frontends/cli/reports/file_progress.hpp"
#include "frontends/cli/reports/outputs.hpp"
#include "frontends/cli/reports/scores.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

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
    return request.prediction != "linear" && has_mean ? Prediction::kMean : Prediction::kLinear;
  }
  const std::string& path = request.out.predictions;
  if (!model.schema.classes.empty() && !path.empty() && matrix_format(path) != MatrixFormat::kCsv) {
    throw InputError("the classes are words, so --output needs a .csv file");
  }
  return Prediction::kClass;
}

// Empty unless survival is asked for.
arma::vec survival_times(const Request& request) {
  const std::vector<std::string> words = request.times.value_or(std::vector<std::string>());
  if (request.prediction == "survival" && words.empty())
    throw InputError("--type survival needs --times, such as --times 365,730");
  if (request.prediction != "survival" && request.times)
    throw InputError("--times is for --type survival: other predictions do not depend on time");
  arma::vec times(words.size());
  for (Index k = 0; k < times.n_elem; ++k) {
    times[k] = parse_number(words[k]).value_or(kInfinity);
    if (!std::isfinite(times[k]))
      throw InputError("--times takes finite numbers, but has '" + words[k] + "'");
  }
  return times;
}

SavedModel chosen_model(const Request& request) {
  SavedModel model = read_saved_model(request.in.model, request.reading.limits);
  if (request.lambda) return model_at(model, *request.lambda);
  if (model.path.size() <= 1) return model;
  throw InputError(request.in.model + " holds a path of " + counted(model.path.size(), "lambda") +
                   " from " + rounded(model.path[0].lambda) + " down to " + rounded(model.lambda) +
                   ": choose one with --lambda");
}

// The model's design, in which the request's columns and files take the place of its own.
TableDesign design_for(const Request& request, const SavedModel& model) {
  TableDesign design = model.design;
  const TableDesign& given = request.design;
  if (given.missing_words) design.missing_words = given.missing_words;
  if (!given.weights.empty() || !request.in.weights.empty()) design.weights = given.weights;
  if (!given.offset.empty() || !request.in.offset.empty()) design.offset = given.offset;
  if (!given.strata.empty() || sets_strata(request)) design.strata = given.strata;
  return design;
}

// Whether no process has an event coded 0.
bool has_no_zero_event(const arma::mat& targets, const Host& host) {
  double found = !targets.empty() && targets.tail_cols(1).min() < 1 ? 1 : 0;
  if (const auto ranks = host.communicator()) ranks->max({&found, 1});
  return found == 0;
}

Inputs read_new_inputs(const Request& request, const SavedModel& model, Host& host) {
  const TableDesign design = design_for(request, model);
  std::optional<Inputs> share = host.read_new_share(request, model.schema, design);
  Inputs inputs =
      share ? std::move(*share)
            : completed_inputs(request, open_new_table(request.in.data, model.schema, design,
                                                       request.reading, file_progress(request)));
  for (const std::string& note : inputs.notes) tell(host, "note: " + note);
  for (const auto column : {&TableDesign::weights, &TableDesign::strata}) {
    const std::string& name = request.design.*column;
    if (!name.empty() && (inputs.design.*column).empty())
      throw InputError(request.in.data + " has no full column '" + name +
                       "' beside the model's own");
  }
  arma::mat& targets = inputs.data.targets;
  if (model.events_from_one && has_no_zero_event(targets, host) && !targets.empty())
    targets.tail_cols(1) -= 1;
  return inputs;
}

// Empty where there are none. One number in --set stands for all samples.
arma::vec given_strata(const Choice& loss, Index samples) {
  if (!loss.options.has("strata")) return {};
  const auto* word = std::get_if<std::string>(&loss.options.values().at("strata").value);
  if (word == nullptr) return loss.options.matrix("strata").as_col();
  return arma::vec(samples).fill(parse_number(*word).value_or(0));
}

arma::mat survival_of(SavedModel& model, const Inputs& inputs, const arma::vec& times) {
  const arma::vec strata = given_strata(model.loss, inputs.data.samples.rows());
  const bool by_words = !inputs.strata.empty() && !inputs.design.strata_names.empty();
  if (!strata.empty() && model.baselines.size() > 1 &&
      by_words == model.design.strata_names.empty()) {
    throw InputError(by_words ? "the model's strata are numbers, but these samples have words"
                              : "the model's strata are words: give them by --strata-column");
  }
  // With the strata that are new, so that an error can name them.
  model.design.strata_names = inputs.design.strata_names;
  return predict_survival(model, inputs.data.samples, times, strata, inputs.data.offset);
}

void note_status(const Model& model, const Host& host) {
  if (model.status == "interpolated") {
    tell(host, "note: lambda " + rounded(model.lambda) +
                   " lies between two points of the path, whose fits were interpolated");
  } else if (!model.status.empty() && model.status != to_string(Status::kConverged)) {
    tell(host, "note: the model's fit had not converged (" + model.status + ")");
  }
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

std::string prediction_text(const Request& request, Prediction kind,
                            const std::vector<std::string>& classes) {
  if (request.times) return "the probability of surviving past " + join(*request.times, ", ");
  if (kind == Prediction::kClass) return "the class";
  std::string what = kind == Prediction::kLinear ? "the linear predictor" : "the mean response";
  if (classes.empty()) return what;
  return (kind == Prediction::kMean ? "the probability" : what) + " of '" + join(classes, "', '") +
         "'";
}

std::string predict_summary(const std::string& what, Index samples, const Scores& scores) {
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
  const arma::vec times = survival_times(request);
  SavedModel model = chosen_model(request);
  const Description loss = loss_of(model, request.in.model);
  if (!takes_targets(loss.input)) {
    throw InputError("a model of the loss '" + loss.name + "' predicts nothing of samples");
  }
  const Prediction kind = prediction_kind(request, model, loss);
  const Choices choices = choose_loss_options(request, model.loss);
  model.loss = choices.loss;
  check_column_flags(request, choices, loss);
  check_output_paths(request, host, loss, choices.files);
  const Inputs inputs = read_new_inputs(request, model, host);
  drop_option_rows(model.loss, inputs);
  set_strata(model.loss, inputs);
  if (kind == Prediction::kLinear && request.prediction == "mean") {
    tell(host, "note: the loss '" + loss.name +
                   "' registers no mean, so the predictions are scores and not probabilities");
  }
  note_status(model, host);
  JsonFields fields{{"read_seconds", clock.seconds()}, {"samples", inputs.samples()}};

  arma::mat values = with_dropped_rows(
      times.empty() ? predict(model, inputs.data.samples, kind, inputs.data.offset)
                    : survival_of(model, inputs, times),
      inputs.dropped_rows);
  const Scores scores = scores_of(model, loss, inputs.data, host);
  if (!request.out.predictions.empty()) values = gathered_rows(std::move(values), host);
  Outputs outputs(host);
  outputs.add(request.out.predictions,
              [&](OutputFile& file) { write_predictions(file, values, kind, model); });
  outputs.commit();

  fields.merge(host.fields());
  fields.insert(scores.begin(), scores.end());
  const std::vector<std::string> classes = column_classes(model, values.n_cols);
  if (kind != Prediction::kClass && !classes.empty()) fields["columns"] = classes;
  if (request.times) fields["columns"] = *request.times;
  if (request.lambda) fields["lambda"] = model.lambda;
  print(request, host,
        request.json
            ? to_json(fields)
            : predict_summary(prediction_text(request, kind, classes), inputs.samples(), scores));
  return kExitSuccess;
}

}  // namespace proxnewton::cli
