// A quadratic loss from its whole Gram matrix G: g(x) = g(o) + slope'(x - o) + (x - o)'G(x - o)
// / 2. On tall data that is far cheaper than a pass. Several outputs share one G.
#pragma once

#include "core/curvature/gram_curvature.hpp"
#include "core/curvature/repeated_curvature.hpp"
#include "core/linear/sample_terms.hpp"

namespace proxnewton {

class NormalEquations {
 public:
  // What making them costs, as a count of entries read in passes. Infinite where they do not serve.
  static double cost(SampleEvaluator& evaluator);

  // `floor` is the least value of the loss. The design must not be focused.
  NormalEquations(SampleEvaluator& evaluator, const arma::mat& x, double floor);

  // Where the expansion would lose too many digits, the point becomes its new origin o.
  void move_to(const arma::mat& x);
  const arma::mat& origin() const { return origin_.x; }
  const Iterate& point() const { return point_; }

  // The dual point there. Nothing where the unpenalized columns are too nearly dependent.
  std::optional<DualPoint> dual_point(const arma::uvec& unpenalized) const;
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request);

 private:
  void expand_around(const arma::mat& x);
  std::optional<double> level_out(const std::vector<Index>& rows, double height,
                                  double* slope) const;

  SampleEvaluator& evaluator_;
  double floor_;
  arma::mat gram_;
  // The roots of its diagonal.
  arma::vec sizes_;
  // The first for one output, and the second for several.
  std::shared_ptr<GramCurvature<double>> curvature_;
  std::shared_ptr<RepeatedCurvature<double>> repeated_;
  Iterate origin_;
  Iterate point_;
  // The sum of size_j |x_j - o_j|, or the length of these over the outputs, to which the rounding
  // errors are proportional.
  double distance_ = 0;
};

}  // namespace proxnewton
