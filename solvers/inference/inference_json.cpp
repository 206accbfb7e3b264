#include <nlohmann/json.hpp>
#include <proxnewton/inference.hpp>

namespace proxnewton {
namespace {

using InferenceJson = nlohmann::ordered_json;

// A number per row, or a list per row where there are several columns.
InferenceJson json_rows(const arma::mat& matrix) {
  InferenceJson rows = InferenceJson::array();
  for (Index i = 0; i < matrix.n_rows; ++i) {
    InferenceJson row = InferenceJson::array();
    for (Index k = 0; k < matrix.n_cols; ++k) row.push_back(matrix.at(i, k));
    rows.push_back(matrix.n_cols == 1 ? row[0] : row);
  }
  return rows;
}

void add_estimates(InferenceJson& object, const Estimates& estimates) {
  object["estimates"] = json_rows(estimates.values);
  object["lower"] = json_rows(estimates.lower);
  object["upper"] = json_rows(estimates.upper);
  object["p_values"] = json_rows(estimates.p_values);
}

}  // namespace

std::string to_json(const Inference& inference, std::string_view report) {
  InferenceJson whole = InferenceJson::parse(report, nullptr, false);
  if (!whole.is_object()) throw InputError("the report is no JSON object");
  whole["standard_errors"] = json_rows(inference.coefficients.standard_errors);
  InferenceJson& object = whole["inference"];
  object["debiased"] = inference.debiased;
  object["robust"] = inference.robust;
  object["confidence"] = inference.confidence;
  object["degrees_of_freedom"] = inference.degrees_of_freedom;
  object["dispersion"] = json_rows(inference.dispersion);
  object["notes"] = inference.notes;
  add_estimates(object, inference.coefficients);
  if (!inference.parameters.values.empty()) {
    InferenceJson& own = object["own_parameters"];
    own["standard_errors"] = json_rows(inference.parameters.standard_errors);
    add_estimates(own, inference.parameters);
  }
  return whole.dump(2, ' ', false, InferenceJson::error_handler_t::replace) + "\n";
}

}  // namespace proxnewton
