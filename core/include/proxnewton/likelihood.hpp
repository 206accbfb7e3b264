/// \file
/// Capabilities that tell infer() how a linear model's loss varies from sample to sample.
///
/// A loss needs none of them: without Likelihood, it gets robust standard errors.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

/// Each sample's loss is minus its log likelihood. Earns standard errors from the information.
class PROXNEWTON_API Likelihood {
 public:
  static constexpr std::string_view kName = "likelihood";
  virtual ~Likelihood() = default;

  /// True where the loss is that only after division by an unknown dispersion, as least squares is.
  /// Weights then count as precisions, and otherwise as repeats of a sample.
  virtual bool has_dispersion() const { return false; }
};

/// For one output. The information then comes from these, and not from the Hessian.
class PROXNEWTON_API ExpectedCurvatures {
 public:
  static constexpr std::string_view kName = "expected-curvatures";
  virtual ~ExpectedCurvatures() = default;

  /// Given all predictions: an estimate of each sample's mean curvature over its possible targets.
  virtual arma::vec expected_curvatures(const arma::vec& prediction) const = 0;
};

/// Earns robust standard errors for a loss that couples samples, as `cox` does.
class PROXNEWTON_API CoupledScores {
 public:
  static constexpr std::string_view kName = "coupled-scores";
  virtual ~CoupledScores() = default;

  /// Each sample's part in the loss's slope along a change of the predictions: its weight, times
  /// the derivative in that weight of the slope of the weighted sum.
  virtual arma::vec scores(const arma::vec& prediction, const arma::vec& change) const = 0;
};

/// Earns standard errors for a loss's own parameters theta, and robust ones for its coefficients.
class PROXNEWTON_API ParameterDerivatives {
 public:
  static constexpr std::string_view kName = "parameter-derivatives";
  virtual ~ParameterDerivatives() = default;

  /// Of the weighted mean, at the best theta.
  struct Derivatives {
    /// A row per sample and a column per parameter: the sample's part of the derivative in theta,
    /// and the derivative of that in its prediction.
    arma::mat first;
    arma::mat mixed;
    /// The inverse of the Hessian in theta.
    arma::mat inverse;
  };
  /// All empty where theta is fixed.
  virtual Derivatives parameter_derivatives(const arma::vec& prediction) const = 0;
};

}  // namespace proxnewton
