#pragma once

#include <proxnewton/method.hpp>

#include "core/curvature/low_rank_form.hpp"
#include "core/separable/likely_step.hpp"
#include "solvers/driver/restriction.hpp"

namespace proxnewton {

// The subproblem at one point. For an arc search, `weight` multiplies its gradient and penalty,
// which comes to dividing H by it.
class LocalModel : public Subproblem, public MeasuredStop, public LikelyStep {
 public:
  LocalModel(Objective& objective, const Restriction& restriction, const HessianRequest& request,
             Curvature& hessian, InnerStop& stop);
  // The subproblem with the same H and penalty around another center, for minimizer() alone.
  LocalModel(const LocalModel& outer, arma::vec center, arma::vec gradient, InnerStop& stop);

  void expect(arma::vec step) { likely_step_ = std::move(step); }
  // Asks the stopping rule for the forcing term.
  double begin(double model_error, double sufficient);
  // Solves the subproblem with H / weight.
  Direction direction(SubproblemSolver& subsolver, double weight);
  // Its two halves: the subsolver's point, which may not be finite, and the direction to a point.
  arma::vec minimizer(SubproblemSolver& subsolver);
  Direction direction_to(arma::vec y, const std::optional<ModelMeasurement>& measured = {});
  const arma::vec& hessian_times(arma::vec step);

  Index iterations() const { return total_iterations_; }
  void count_iterations(Index more) { total_iterations_ += more; }

  // How the model fared at the next point. Both are relative to the composite gradient step at the
  // center.
  struct Outcome {
    // The distance between the model's composite gradient step and the true one.
    double error;
    // The length of the true one.
    double remainder;
  };
  // `added` is empty, or a known term of the gradient there that this model lacks.
  Outcome outcome_at(const Iterate& next, const arma::vec& added);

  double smooth(const arma::mat& y, arma::mat* gradient) override;
  double nonsmooth(const arma::mat& y) override;
  void prox(arma::mat& z, double step) override;
  const arma::vec& center() const override { return center_; }
  const arma::vec& gradient() const override {
    return weight_ == 1 ? gradient_ : weighted_gradient_;
  }
  Curvature& hessian() override { return hessian_; }
  const ProxOperator& penalty() const override { return restriction_.penalty(); }
  Index penalized() const override { return restriction_.penalized(); }
  double lambda() const override { return weight_ * objective_.lambda(); }
  const arma::vec& metric() const override;
  void metric_prox(arma::mat& z, double step) override;
  double residual(const arma::vec& y, const arma::vec& model_gradient) override;
  double target() const override;
  bool accepts(const arma::vec& y, const arma::vec& model_gradient) override;
  bool accepts_measured(const arma::vec& y, const ModelMeasurement& measurement) override;

  const arma::vec& likely_step() const override { return likely_step_; }

 private:
  void set_weight(double weight);
  double center_penalty();
  double center_residual() const;
  double eigenvalue_ratio();

  Objective& objective_;
  const Restriction& restriction_;
  const Iterate& point_;
  Curvature& hessian_;
  InnerStop& stop_;
  const arma::vec& diagonal_guess_;
  // Both share the point's memory where the subspace is the point itself.
  const arma::vec center_;
  const arma::vec gradient_;
  // Each of these costs a pass, and is made at the first need.
  mutable std::optional<arma::vec> metric_;
  std::optional<double> center_penalty_;
  double forcing_term_ = 0;
  arma::vec likely_step_;

  double weight_ = 1;
  arma::vec weighted_gradient_;
  std::optional<double> gradient_length_;
  mutable std::optional<double> center_residual_;
  Index iterations_ = 0;
  Index total_iterations_ = 0;
  // What the subsolver knows of the point that was accepted, if it measures for itself.
  std::optional<ModelMeasurement> measured_;
  // The last step whose product with H is known.
  arma::vec known_step_;
  arma::vec known_product_;
};

}  // namespace proxnewton
