#pragma once

#include <proxnewton/linear_model.hpp>

#include "core/linear/design.hpp"
#include "core/runtime/solve_scope.hpp"

namespace proxnewton {

// A linear-model loss at one point, sample by sample. All but the predictions are weighted.
// The matrices have this rank's samples, and the numbers are sums over all ranks.
struct SampleTerms {
  // The Hessian in the predictions, times v.
  arma::mat curvature_times(const LinearModelLoss& loss, const arma::mat& v) const;

  Ranks ranks;
  arma::mat x;
  double value = 0;
  // The sum of the curvatures' sizes, per output.
  double total_curvature = 0;
  // The weighted mean of the squared derivatives.
  double slope_square = 0;
  // Per output.
  std::vector<double> residual_sums;
  std::vector<double> curvature_sums;
  // Tells these terms from all others of the same evaluator.
  std::uint64_t serial = 0;
  arma::mat prediction;
  arma::mat residual;
  arma::mat curvature;
  // No columns unless outputs are coupled.
  arma::mat coupling;
  bool samples_coupled = false;
  SolveStamp stamp;
};

// A weighted dual residual: in output k, `base` less excess[k] times `shares`, which may be null.
struct DualResidual {
  const arma::mat* base;
  const arma::mat* shares = nullptr;
  std::vector<double> excess;
};

// Calls a loss's own functions on runs of samples, and keeps the terms of the last two points: an
// iterate and a trial.
class SampleEvaluator {
 public:
  // Checks the data against each other.
  SampleEvaluator(const LinearModelLoss& loss, const Data& data, Index outputs,
                  LinearModelLoss::Coupling coupling);

  const LinearModelLoss& loss() const { return loss_; }
  const arma::vec& weights() const { return weights_; }
  Index outputs() const { return outputs_; }
  Design& design() { return design_; }
  const Ranks& ranks() const { return design_.ranks(); }

  // As Design::focus.
  void focus(const std::optional<arma::uvec>& features);

  // Valid until two other points have been asked for. Predictions are reused at any time, and the
  // loss's terms within a solve.
  const SampleTerms& at(const arma::mat& x, arma::mat* gradient = nullptr);
  // The same with new terms, even within a solve: a function that wraps the loss may change it.
  const SampleTerms& evaluate(const arma::mat& x, arma::mat* gradient);

  // Fills in all that follows from terms.prediction.
  void complete(SampleTerms& terms) const;

  double value_without_coefficients() const;

  // The weighted sum of the conjugates at `scale` times a weighted residual. NaN without them.
  double conjugate_sum(const arma::mat& residual, double scale) const;
  // g + L*(s u) - s u'prediction, for s = `scale`, and a margin for rounding.
  double conjugate_gap(const SampleTerms& at, const DualResidual& u, double scale) const;
  bool has_conjugates() const;

 private:
  struct Scratch;
  struct Sums;
  void prepare(SampleTerms& terms) const;
  void add_terms(SampleTerms& terms, Range rows, Scratch& scratch) const;
  void add_conjugates(const DualResidual& u, const arma::mat& prediction, double scale, Range rows,
                      Scratch& scratch) const;
  Sums for_each_run(const std::function<void(Range, Scratch&)>& task) const;
  Sums total(const std::vector<Scratch>& scratches) const;
  void store(Sums sums, SampleTerms& terms) const;

  const LinearModelLoss& loss_;
  Index outputs_;
  LinearModelLoss::Coupling coupling_;
  arma::vec weights_;
  arma::mat targets_;
  arma::mat offset_;
  Design design_;
  std::array<SampleTerms, 2> recent_;
  int newest_ = 0;
  mutable std::uint64_t serials_ = 0;
};

}  // namespace proxnewton
