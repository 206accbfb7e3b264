#pragma once

#include <proxnewton/hessian.hpp>

#include "core/graph/dual_check.hpp"

namespace proxnewton {

// tr(S Theta) - log det Theta, as a function of the entries of Theta on a pattern in its upper
// triangle. Its gap is that of the whole graphical lasso, so it counts what the pattern leaves out.
//
// Between solves the pattern may change. The point then changes its length, so the calls that do
// this return the new one.
class PatternLoss : public SmoothFunction,
                    public SubspaceHessian,
                    public Scales,
                    public ThresholdGap {
 public:
  // It borrows the problem.
  explicit PatternLoss(const GraphProblem& problem) : problem_(problem) {}

  void set_lambda(double lambda);
  // The factors of an l1 penalty on the point that make it lambda's on Theta.
  arma::vec penalty_factors() const;

  // Makes the pattern that of an upper triangle with rising rows and a full diagonal.
  arma::vec adopt(const SquareColumns<double>& theta);
  // Adds the pairs that violate the optimality conditions at x, and drops zeros that are far from
  // it.
  arma::vec regrow(const arma::vec& x);
  // A guess at the solution from x, if that has a lower objective, and else x.
  arma::vec predicted(const arma::vec& x);
  // The upper triangle of Theta, without zeros.
  SquareColumns<double> matrix(const arma::mat& x) const;
  GraphGap whole_gap(const arma::mat& x);

  Shape shape() const override { return {pattern_.size(), 1}; }
  arma::mat initial_point() override;
  double evaluate(const arma::mat& x, arma::mat* gradient) override;
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override;
  double objective_scale(double objective) override;
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override;
  double gap(const arma::mat& x, const arma::mat& gradient, const Thresholds& thresholds) override;

 private:
  // What is known of one point.
  struct Known {
    arma::mat x;
    // Nothing where Theta is not positive definite.
    std::optional<LocalInverse> inverse;
    std::optional<DualCheck> check;
  };

  void move_to(const arma::mat& x);
  const DualCheck& check_at(const arma::mat& x);
  double objective(const arma::vec& x);
  arma::vec better_of(const arma::vec& x, const arma::vec& other);

  const GraphProblem& problem_;
  double lambda_ = 0;
  // With the entries of S.
  SquareColumns<double> pattern_;
  Known known_;
};

// The upper triangle of the best diagonal Theta: 1 / (S_jj + lambda), or 1 / S_jj.
SquareColumns<double> diagonal_precision(const CentredSamples& samples, double diagonal_lambda);

}  // namespace proxnewton
