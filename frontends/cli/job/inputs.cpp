#include "frontends/cli/job/inputs.hpp"

#include <locale>
#include <proxnewton/target_codes.hpp>

#include "frontends/cli/reports/file_progress.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

constexpr std::size_t kMostClassesNamed = 6;

void refuse_unused_inputs(const Request& request, const Description& loss) {
  const auto refuse = [&](bool given, const std::string& flag) {
    if (given) throw InputError("loss '" + loss.name + "' has no use for " + flag);
  };
  const InputPaths& in = request.in;
  refuse(loss.input != Input::kCovariance && !in.covariance.empty(), "--covariance");
  refuse(loss.input == Input::kNothing && !in.data.empty(), "--data");
  if (takes_targets(loss.input)) return;
  refuse(!in.labels.empty(), "--labels");
  refuse(!in.offset.empty(), "--offset");
  refuse(!request.design.offset.empty(), "--offset-column: --ignore leaves a column out");
  refuse(!request.reading.targets.empty(), "--target: --ignore leaves a column out");
  refuse(in.data.empty() && !in.weights.empty(), "--weights without --data");
}

Inputs read_covariance_input(const Request& request) {
  if (!request.in.data.empty()) throw InputError("give --data or --covariance, not both");
  Covariance covariance = read_covariance(request.in.covariance, request.reading);
  Inputs inputs;
  inputs.schema.features = covariance.values.n_cols;
  inputs.data.covariance = std::move(covariance.values);
  inputs.feature_names = std::move(covariance.names);
  return inputs;
}

// For targets that were read as words, where the loss needs numbers.
std::string remedy_for_words(const std::vector<std::string>& words) {
  // "$100" and "5 kg" are amounts, and "class 1" is not.
  const auto is_amount = [](const std::string& word) {
    const auto first = std::find_if(word.begin(), word.end(),
                                    [](char c) { return std::isalnum(c, std::locale::classic()); });
    return first != word.end() && std::isdigit(*first, std::locale::classic());
  };
  const auto has_only_marks = [](const std::string& word) {
    return word.find_first_not_of("0123456789.,+-") == std::string::npos &&
           word.find(',') != std::string::npos;
  };
  if (!std::all_of(words.begin(), words.end(), is_amount)) return "choose a loss for classes";
  if (std::all_of(words.begin(), words.end(), has_only_marks))
    return "give --decimal point or --decimal comma to say what their marks mean";
  return "save them as plain numbers, without units or signs of currency";
}

void check_targets(const Request& request, const Description& loss, const Inputs& inputs) {
  if (inputs.data.targets.n_cols == 0) {
    throw InputError(request.in.data + " gives no targets: name their column with --target, or " +
                     "their file with --labels");
  }
  const std::vector<std::string>& words = inputs.schema.classes;
  if (words.empty()) return;
  if (loss.input == Input::kOrderedClasses) {
    throw InputError("loss '" + loss.name +
                     "' needs the classes' order, but the targets are words " + "such as '" +
                     words[0] + "': replace them by numbers that rise");
  }
  if (loss.input != Input::kTwoClasses && loss.input != Input::kClasses) {
    throw InputError("loss '" + loss.name + "' needs numbers, but the targets are words such as '" +
                     words[0] + "': " + remedy_for_words(words));
  }
  if (words.size() == 1) {
    throw InputError("there is only one class, '" + words[0] + "': a classifier needs two");
  }
  if (loss.input == Input::kTwoClasses && words.size() > 2) {
    std::vector<std::string> shown = words;
    shown.resize(std::min(words.size(), kMostClassesNamed));
    throw InputError("loss '" + loss.name + "' needs two classes, but the targets have " +
                     std::to_string(words.size()) + ": '" + join(shown, "', '") +
                     (shown.size() < words.size() ? "' and more" : "'") +
                     ". Correct their spelling, or use the loss 'multinomial'");
  }
}

// Settles how the targets are coded while all are at hand, since a part of them may not show it.
void settle_target_codes(const Request& request, Input kind, Inputs& inputs) {
  Data& data = inputs.data;
  if (has_events_from_one(data, kind)) {
    data = with_standard_targets(std::move(data), kind);
    inputs.events_from_one = true;
    inputs.notes.emplace_back("the events are coded 1 and 2, so 1 is censoring and 2 an event");
  }
  Data as_shares = data;
  as_shares.classes = {0, 1};
  if (!has_proportions(as_shares, kind)) return;
  // Two fractions alone are labels, unless their trials stand beside them in the table.
  if (!request.design.weights.empty() || has_proportions(data, kind)) {
    data.classes = as_shares.classes;
    inputs.notes.emplace_back("the targets are proportions, with the weights as their trials");
  } else if (!request.in.weights.empty()) {
    inputs.notes.emplace_back(
        "the two different targets are classes; if they are proportions, give --weights-column");
  }
}

// A converted file brings the folds of its conversion, unless random ones are asked for.
void settle_stored_folds(const Request& request, Inputs& inputs) {
  if (inputs.design.folds.empty() || !request.design.folds.empty()) return;
  const Request usual;
  if (request.command == "cv" && request.in.folds.empty() &&
      request.fold_count == usual.fold_count && request.seed == usual.seed) {
    inputs.notes.push_back("the folds are those of the column '" + inputs.design.folds + "'");
  } else {
    inputs.folds.reset();
    inputs.design.folds.clear();
  }
}

Inputs read_sample_inputs(const Request& request, const Description& loss,
                          const std::function<Inputs(const Request&)>& read_rows) {
  if (request.in.data.empty()) {
    throw InputError("loss '" + loss.name + "' needs --data" +
                     (loss.input == Input::kCovariance ? " or --covariance" : ""));
  }
  Inputs inputs = read_rows(request);
  settle_stored_folds(request, inputs);
  if (takes_targets(loss.input)) {
    check_targets(request, loss, inputs);
    settle_target_codes(request, loss.input, inputs);
  } else {
    // A LIBSVM file has labels whether or not they are wanted.
    inputs.data.targets.reset();
  }
  // The zeros among a category's indicators are observed entries too.
  if (loss.input == Input::kMatrix && inputs.data.samples.storage() == DataMatrix::Storage::kTable)
    inputs.data.samples = inputs.data.samples.to_dense();
  return inputs;
}

Index rows_of_file(const Inputs& inputs) {
  return inputs.rows_above + inputs.data.samples.rows() + inputs.dropped_rows.n_elem +
         inputs.rows_below;
}

// Removes the rows of other ranks, and those that were dropped.
arma::mat rows_of_samples(arma::mat values, const Inputs& inputs) {
  if (inputs.rows_below > 0) values.shed_rows(values.n_rows - inputs.rows_below, values.n_rows - 1);
  if (inputs.rows_above > 0) values.shed_rows(0, inputs.rows_above - 1);
  if (!inputs.dropped_rows.empty()) values.shed_rows(inputs.dropped_rows);
  return values;
}

}  // namespace

bool takes_targets(Input kind) {
  return kind != Input::kCovariance && kind != Input::kMatrix && kind != Input::kNothing;
}

Inputs read_all_rows(const Request& request) {
  const std::string& path = request.in.data;
  // A plugin's loss may read the samples' plain memory.
  if (!request.plugins.empty())
    return completed_inputs(request, read_table(path, request.design, request.reading));
  return completed_inputs(
      request, open_table(path, request.design, request.reading, file_progress(request)));
}

Inputs read_inputs(const Request& request, const Description& loss,
                   const std::function<Inputs(const Request&)>& read_rows) {
  refuse_unused_inputs(request, loss);
  Inputs inputs;
  if (!request.in.covariance.empty()) {
    inputs = read_covariance_input(request);
  } else if (loss.input != Input::kNothing) {
    inputs = read_sample_inputs(request, loss, read_rows);
  }
  inputs.data.intercept = request.intercept;
  inputs.data.standardize = request.standardize;
  return inputs;
}

Inputs inputs_of(TableData dataset) {
  return {{.samples = dataset.samples,
           .targets = std::move(dataset.targets),
           .weights = std::move(dataset.weights),
           .offset = std::move(dataset.offset)},
          std::move(dataset.feature_names),
          std::move(dataset.schema),
          std::move(dataset.dropped_rows),
          std::move(dataset.notes),
          std::move(dataset.design),
          std::move(dataset.folds),
          std::move(dataset.strata)};
}

Inputs completed_inputs(const Request& request, TableData dataset) {
  if (!request.in.labels.empty()) {
    if (!request.reading.targets.empty()) throw InputError("give --target or --labels, not both");
    read_table_labels(request.in.labels, dataset, request.reading);
  }
  Inputs inputs = inputs_of(std::move(dataset));
  if (!request.in.weights.empty()) {
    const arma::mat weights = read_kept_rows(request.in.weights, inputs, request);
    if (weights.n_cols != 1) throw InputError(request.in.weights + ": weights take one column");
    inputs.data.weights = weights;
    inputs.design.weights.clear();
  }
  if (!request.in.offset.empty()) {
    inputs.data.offset = read_kept_rows(request.in.offset, inputs, request);
    inputs.design.offset.clear();
  }
  return inputs;
}

arma::mat read_kept_rows(const std::string& path, const Inputs& inputs, const Request& request) {
  return rows_of_samples(read_per_sample(path, rows_of_file(inputs), side_options(request)),
                         inputs);
}

void drop_option_rows(Choice& loss, const Inputs& inputs) {
  const Index rows = rows_of_file(inputs);
  if (rows == inputs.data.samples.rows()) return;
  for (const auto& [name, given] : Options::Map(loss.options.values())) {
    const auto* matrix = std::get_if<arma::mat>(&given.value);
    if (matrix == nullptr || matrix->n_rows != rows) continue;
    loss.options.set(name, rows_of_samples(*matrix, inputs));
  }
}

ReadOptions side_options(const Request& request) {
  return {.limits = request.reading.limits, .threads = request.reading.threads};
}

}  // namespace proxnewton::cli
