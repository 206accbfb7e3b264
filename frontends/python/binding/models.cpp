// Fitted models, in the command's file format.
#include <proxnewton/saved_model.hpp>
#include <proxnewton/score.hpp>

#include "frontends/python/binding/components.hpp"

namespace proxnewton::python {
namespace {

template <class Work>
auto without_gil(Work work) {
  decltype(work()) result;
  Call().run(0, [&] { result = work(); });
  return result;
}

// `about` has the entries that describe_model() gives, beyond those that the data decide.
SavedModel fitted_model(nb::handle loss, const Data& data, nb::handle solution,
                        const nb::dict& about) {
  const Choice choice = to_choice(loss);
  arma::mat coefficients = to_matrix(solution);
  SavedModel model =
      without_gil([&] { return make_saved_model(choice, data, std::move(coefficients)); });
  model.penalty = to_choice(about["penalty"]);
  read_entry(about, "lam", model.lambda);
  read_entry(about, "status", model.status);
  read_entry(about, "feature_names", model.feature_names);
  read_entry(about, "class_names", model.schema.classes);
  read_entry(about, "targets", model.schema.targets);
  for (const nb::handle column : about["columns"]) {
    model.schema.columns.push_back({.name = nb::cast<std::string>(column[0]),
                                    .levels = nb::cast<std::vector<std::string>>(column[1])});
  }
  model.schema.named = !model.schema.columns.empty();
  for (const auto part : nb::cast<nb::dict>(about.get("components", nb::dict()))) {
    model.components[nb::cast<std::string>(part.first)] = nb::cast<std::string>(part.second);
  }
  return model;
}

nb::dict describe_model(const SavedModel& model) {
  nb::list columns;
  for (const ColumnSchema& column : model.schema.columns) {
    columns.append(nb::make_tuple(column.name, column.levels, column.means));
  }
  nb::dict about;
  about["loss"] = choice_tuple(model.loss);
  about["penalty"] = choice_tuple(model.penalty);
  about["lam"] = model.lambda;
  about["status"] = model.status;
  about["solution"] = matrix_array(model.coefficients);
  about["intercept"] = model.intercept;
  about["standardize"] = model.standardize;
  about["classes"] = vector_array(model.classes);
  about["class_names"] = model.schema.classes;
  about["feature_names"] = model.feature_names;
  about["named"] = model.schema.named;
  about["columns"] = columns;
  about["has_interactions"] = !model.design.interactions.empty();
  return about;
}

nb::object predictions(const SavedModel& model, const DataMatrix& samples, const std::string& kind,
                       nb::handle offset) {
  const arma::mat shift = to_matrix(offset);
  const Prediction wanted = kind == "linear"  ? Prediction::kLinear
                            : kind == "class" ? Prediction::kClass
                                              : Prediction::kMean;
  return squeezed_array(without_gil([&] { return predict(model, samples, wanted, shift); }));
}

nb::object survival_curves(const SavedModel& model, const DataMatrix& samples, nb::handle times,
                           nb::handle strata, nb::handle offset) {
  const arma::vec at = to_vector(times);
  const arma::vec labels = to_vector(strata);
  const arma::mat shift = to_matrix(offset);
  return matrix_array(
      without_gil([&] { return predict_survival(model, samples, at, labels, shift); }));
}

double score_predictions(const std::string& measure, nb::handle loss, nb::handle prediction,
                         const Data& truth) {
  const Choice choice = to_choice(loss);
  const arma::mat linear = to_matrix(prediction);
  return without_gil([&] { return score(measure_named(measure), choice, linear, truth); });
}

void write_model(const SavedModel& model, const std::string& path) {
  OutputFile file(path);
  file.write(to_json(model));
  file.commit();
}

}  // namespace

void bind_models(nb::module_& module) {
  using nb::literals::operator""_a;
  nb::class_<SavedModel>(module, "Model")
      .def(nb::init<>())
      .def("describe", describe_model)
      .def("predict", predictions, "samples"_a, "kind"_a, "offset"_a.none())
      .def("survival", survival_curves, "samples"_a, "times"_a, "strata"_a.none(),
           "offset"_a.none())
      .def("add_to_path", [](SavedModel& path, const SavedModel& fit) { add_to_path(path, fit); })
      .def("at", model_at)
      .def("write", write_model)
      .def("__getstate__", [](const SavedModel& model) { return to_json(model); })
      .def("__setstate__", [](SavedModel& model, const std::string& json) {
        new (&model) SavedModel(parse_saved_model(json));
      });
  module.def("make_model", fitted_model);
  module.def("read_model", [](const std::string& path) { return read_saved_model(path); });
  module.def("score", score_predictions);
}

}  // namespace proxnewton::python
