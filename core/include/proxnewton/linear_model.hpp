/// \file
/// The helper base for a loss that sees the coefficients only through predictions.
#pragma once

#include <proxnewton/data.hpp>
#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

/// Consecutive samples. Each matrix has a row per sample and the right size already: write its
/// entries, and do not resize it. Only the library makes one, and it may grow at its end.
struct Samples {
  /// The number of the first one, among this rank's if the rows are split.
  Index first;
  /// With the intercept and the offset. One column per output.
  const arma::mat& prediction;
  const arma::mat& target;
  /// Each sample's loss, without its weight.
  arma::vec& value;
  /// Its first and second derivatives in each prediction.
  arma::mat& derivative;
  arma::mat& curvature;
  /// Only under Coupling::kOutputs: a sample's Hessian is diag(curvature) - coupling coupling'.
  arma::mat& coupling;

  Index size() const { return prediction.n_rows; }
};

/// A mark of a LinearModelLoss: each sample's loss is a convex quadratic of its prediction. A path
/// on tall dense data then works from the Gram matrix, with no pass over the samples.
class PROXNEWTON_API QuadraticTerms {
 public:
  static constexpr std::string_view kName = "quadratic-terms";
  virtual ~QuadraticTerms() = default;
};

/// g(w) = the weighted mean of loss(x_i'w + intercept + offset_i; y_i).
///
/// A subclass writes terms(), and gets dense and sparse data, threads, standardization, Gram
/// matrices, working sets and screening. With conjugates() it gets the certificate too. Its own
/// members may change between solves. To fit more than coefficients, see ProfiledLoss.
class PROXNEWTON_API LinearModelLoss : public SmoothFunction,
                                       public HessianProducts,
                                       public SubspaceHessian,
                                       public LineValues,
                                       public Scales,
                                       public LossDual,
                                       public Screening,
                                       public Parameterized,
                                       public SampleMean,
                                       public Recession,
                                       public Distributed {
 public:
  /// Which predictions share curvature.
  enum class Coupling {
    kNone,
    /// Those of one sample, as in `multinomial`. See Samples::coupling.
    kOutputs,
    /// Those of different samples, as in `cox`. There is one output, terms() gets all samples at
    /// once, and the Hessian in the predictions is diag(weight * curvature) less coupling_times().
    kSamples
  };

  /// Shares the data's samples. Throws InputError where shapes disagree, a value is not finite or a
  /// weight is negative.
  explicit LinearModelLoss(const Data& data, Index outputs = 1,
                           Coupling coupling = Coupling::kNone);
  ~LinearModelLoss() override;

  /// Writes value, derivative and curvature. Called from several threads at once.
  virtual void terms(Samples& samples) const = 0;

  /// Optional. Writes into `value` the conjugate of each sample's loss at `derivative`: the
  /// supremum over predictions of derivative * prediction - loss, which may be infinite.
  virtual void conjugates(Samples& samples) const;

  /// Optional. By default it comes from conjugates(), or else is unknown.
  double perfect_fit() const override;

  /// Only under Coupling::kSamples: the part of the Hessian in the predictions that is subtracted,
  /// weights included, times each column of v.
  virtual arma::mat coupling_times(const arma::vec& prediction, const arma::mat& v) const;

  /// The samples' weights, which add up to 1: over all ranks, if the rows are split.
  const arma::vec& weights() const;

  bool offers(std::string_view capability) const override;
  Shape shape() const override;
  double evaluate(const arma::mat& x, arma::mat* gradient) override;
  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override;
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override;
  std::function<double(double)> line(const arma::mat& from, const arma::mat& to) override;
  double objective_scale(double objective) override;
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override;
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override;
  void focus(const std::optional<arma::uvec>& rows) override;
  bool defer(const arma::mat& x, const arma::uvec& unpenalized) override;
  std::vector<arma::mat> deferred_gradients() override;
  arma::mat to_user(arma::mat x) const override;
  arma::mat from_user(arma::mat coefficients) const override;
  arma::vec row_scales() const override;
  std::optional<std::string> falls_for_ever(const arma::mat& x,
                                            const arma::mat& direction) override;
  Communicator* communicator() const override;

 private:
  friend struct LinearEngine;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace proxnewton
