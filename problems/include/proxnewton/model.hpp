/// \file
/// A fitted model: saving it, opening it and applying it to new samples.
#pragma once

#include <proxnewton/data.hpp>
#include <proxnewton/files.hpp>
#include <proxnewton/options.hpp>

namespace proxnewton {

/// The format that this library writes. It opens every earlier one too.
inline constexpr Index kModelFormatVersion = 2;

struct Model {
  /// A saved model keeps the options that are numbers or words, and `own-parameters`. Another
  /// matrix option of the loss, such as `strata`, comes back empty: set it for the new samples
  /// before score().
  Choice loss = "";
  Choice penalty = "";
  double lambda = 0;
  /// For the record: Report::components, and how the solve ended.
  std::map<std::string, std::string> components;
  std::string status;

  /// In the form of Result::solution.
  arma::mat coefficients;
  bool intercept = false;
  bool standardize = false;
  /// It was fitted with an offset, so predictions need one.
  bool offset = false;
  /// A classifier's rising labels. Where the labels were words, these are places in
  /// `schema.classes`.
  arma::vec classes;
  /// As in Dataset.
  std::vector<std::string> feature_names;
  DataSchema schema;

  Index features() const { return coefficients.n_rows - (intercept ? 1 : 0); }
};

/// The model that `solution` is, for this loss on this data. Where the data came from a file, set
/// `feature_names` and `schema` from its Dataset. The rest is for the record.
/// A survival loss with the option `centre` gets it from the data, unless it was given.
PROXNEWTON_API Model make_model(const Choice& loss, const Data& data, arma::mat solution);

/// The parameters that the loss has beside the coefficients, such as the cut points of `ordinal`.
/// make_model() fits them to the data, and a saved model keeps them. Empty for most losses.
PROXNEWTON_API arma::vec own_parameters(const Model& model);
/// "(cut 1|2)" between two ordered classes, or else "(parameter 1)".
PROXNEWTON_API std::string parameter_name(const Model& model, Index parameter);

/// A row's name: the feature's, or else "x" and its index, or "(intercept)".
PROXNEWTON_API std::string row_name(const Model& model, Index row);
/// A column's name: the class, variable or target that it belongs to. Empty if it is the only one.
PROXNEWTON_API std::string column_name(const Model& model, Index column);
/// One of `model.classes` as the data had it.
PROXNEWTON_API std::string label_name(const Model& model, double label);

enum class Prediction {
  /// The mean response. For two classes, the probability of the larger or later label. For
  /// `cox`, the relative risk exp(linear predictor - centre).
  kMean,
  /// The linear predictor.
  kLinear,
  /// The likeliest of Model::classes.
  kClass
};

/// One row per sample. Read the samples with the model's schema. Throws InputError where the model
/// predicts nothing of this kind, or where shapes disagree.
PROXNEWTON_API arma::mat predict(const Model& model, const DataMatrix& samples,
                                 Prediction kind = Prediction::kMean, const arma::mat& offset = {});

/// The coefficients as a warm start (Settings::start) for other data. Where both have names,
/// features are matched by them and new ones start at zero. The intercept is added or dropped.
PROXNEWTON_API arma::mat warm_start(const Model& model,
                                    const std::vector<std::string>& feature_names, bool intercept);

/// JSON with exact coefficients.
PROXNEWTON_API std::string to_json(const Model& model);
/// The inverse of to_json(). Throws InputError for a newer format, for text that is no model, and
/// for sizes beyond the limits.
PROXNEWTON_API Model parse_model(std::string_view json, const ReadLimits& limits = {});
/// Likewise from a file, whose name starts each error.
PROXNEWTON_API Model read_model(const std::string& path, const ReadLimits& limits = {});

/// Two variables that depend on each other, given all others.
struct Edge {
  Index first = 0;
  Index second = 0;
  double precision = 0;
  double partial_correlation = 0;
};

/// The nonzero entries above a precision matrix's diagonal, the strongest first.
PROXNEWTON_API std::vector<Edge> edges(const arma::mat& precision);
/// Those of a model's coefficients, as a table with a header and the variables' names.
PROXNEWTON_API std::string edges_csv(const Model& model);

}  // namespace proxnewton
