/// \file
/// Standard errors and confidence intervals of a linear model.
#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

struct InferenceSettings {
  /// Sandwich errors, which need only independent samples. A loss that is no Likelihood always
  /// gets them.
  bool robust = false;
  /// The intervals' level.
  double confidence = 0.95;
  /// Zero: the cores that the process may use.
  int threads = 0;
};

/// Matrices of one shape. All but `values` are NaN for what the data do not determine.
struct Estimates {
  arma::mat values;
  arma::mat standard_errors;
  arma::mat lower;
  arma::mat upper;
  /// Two-sided, against zero.
  arma::mat p_values;
};

struct Inference {
  /// In the form of Result::solution. Without a penalty the values are a solution too: the one in
  /// which each column that depends on earlier ones, and the first of several classes, has zeros.
  Estimates coefficients;
  /// The loss's own parameters, in a column. Empty where they are fixed, and under a penalty.
  Estimates parameters;
  /// The fit had an l1 penalty, and the values are its debiased estimates.
  bool debiased = false;
  bool robust = false;
  double confidence = 0;
  /// Pearson's estimate for each output of an unpenalized fit. Empty where the loss has none.
  arma::vec dispersion;
  /// Of the intervals' t distribution. Infinite for the normal one.
  double degrees_of_freedom = kInfinity;
  /// What a reader of the figures must know, in sentences.
  std::vector<std::string> notes;
};

/// Infers from the `solution` of a problem with no penalty or with a weighted l1 norm, whose
/// factors must not come from the same targets. Throws InputError, with the reason, for any other
/// problem, and where the data are too few.
PROXNEWTON_API Inference infer(const Choice& loss, const Data& data, ProxOperator& penalty,
                               double lambda, const arma::mat& solution,
                               const InferenceSettings& settings = {});

/// Throws as infer() would for the kind of problem, so that no solve is wasted.
PROXNEWTON_API void check_inference(const Choice& loss, const Data& data, ProxOperator& penalty,
                                    double lambda, const InferenceSettings& settings = {});

/// The JSON object `report`, with the members `standard_errors` and `inference` added.
PROXNEWTON_API std::string to_json(const Inference& inference, std::string_view report = "{}");

}  // namespace proxnewton
