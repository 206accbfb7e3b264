/// \file
/// The helper base for a linear-model loss with parameters of its own, such as cut points or a
/// scale.
#pragma once

#include <proxnewton/likelihood.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/options.hpp>

namespace proxnewton {

/// The loss fits unpenalized parameters that are no part of the point. It declares the matrix
/// option kOption, which fixes them. make_model() and cross-validation use that option to carry
/// them from the training samples to new ones.
class PROXNEWTON_API OwnParameters {
 public:
  static constexpr std::string_view kName = "own-parameters";
  static constexpr const char* kOption = "own-parameters";
  virtual ~OwnParameters() = default;

  /// The best parameters where the samples have these predictions, which include the intercept and
  /// the offset. Empty where none were found.
  virtual arma::vec parameters_at(const arma::vec& prediction) const = 0;
};

/// The parameters theta, and a collector of the derivatives in them. Only the library makes one.
/// Samples are counted as in the Samples that come with it, and their weights are left out. What is
/// not added is zero.
class PROXNEWTON_API Parameters {
 public:
  virtual ~Parameters() = default;
  virtual double operator[](Index k) const = 0;
  /// The derivative of a sample's loss in theta_k, and the derivative of that in the prediction.
  virtual void add_derivative(Index sample, Index k, double first, double mixed) = 0;
  /// Its second derivative in theta_k and theta_l. Give each pair once, in either order.
  virtual void add_curvature(Index sample, Index k, Index l, double second) = 0;
};

/// g(w) = the minimum over theta of the weighted mean of loss(x_i'w + intercept + offset_i, theta;
/// y_i): a profile likelihood.
///
/// A subclass writes joint_terms(). Each evaluation finds theta by Newton's method, so the point
/// and the penalty hold the coefficients alone. There is one output, and rows cannot be split over
/// ranks. Override convex() unless the loss is convex in the prediction and theta together. With
/// perfect_fit() there is a certificate where no coefficient is unpenalized.
class PROXNEWTON_API ProfiledLoss : public LinearModelLoss,
                                    public OwnParameters,
                                    public ParameterDerivatives {
 public:
  /// Declares `own-parameters`, followed by `more`. Register the loss with these.
  static std::vector<OptionSpec> option_specs(std::vector<OptionSpec> more = {});

  /// With `count` parameters. Takes that option, where it is given.
  ProfiledLoss(const Data& data, Index count, const Options& options = {});
  ~ProfiledLoss() override;

  /// As LinearModelLoss::terms at the given parameters, and adds the derivatives in them. Outside
  /// their domain, write infinite values. Called from several threads at once.
  virtual void joint_terms(Samples& samples, Parameters& parameters) const = 0;

  /// Optional. Where Newton's method starts, given all predictions. Zeros by default.
  virtual arma::vec initial_parameters(const arma::vec& prediction) const;

  void terms(Samples& samples) const final;
  arma::mat coupling_times(const arma::vec& prediction, const arma::mat& v) const final;
  arma::vec parameters_at(const arma::vec& prediction) const final;
  Derivatives parameter_derivatives(const arma::vec& prediction) const final;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace proxnewton
