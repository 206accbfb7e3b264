// c times the sum of functions of one point
#pragma once

#include <proxnewton/hessian.hpp>

#include "core/curvature/summed_curvature.hpp"
#include "core/runtime/solve_scope.hpp"

namespace proxnewton {

// It offers a capability if all of its terms do. If a term has coordinates of its own, as under
// standardization, the first such term (the leader) sets those of the sum.
class SmoothSum : public SmoothFunction,
                  public HessianProducts,
                  public SubspaceHessian,
                  public LineValues,
                  public Scales,
                  public LossDual,
                  public Parameterized,
                  public RelativeIntercepts,
                  public Distributed {
 public:
  SmoothSum(const std::vector<std::shared_ptr<SmoothFunction>>& functions, double factor);

  bool offers(std::string_view capability) const override;
  Shape shape() const override { return shape_; }
  bool convex() const override;
  arma::mat initial_point() override;
  double evaluate(const arma::mat& x, arma::mat* gradient) override;
  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override;
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override;
  std::function<double(double)> line(const arma::mat& from, const arma::mat& to) override;
  double objective_scale(double objective) override;
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override;
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override;
  arma::mat to_user(arma::mat x) const override;
  arma::mat from_user(arma::mat coefficients) const override;
  arma::vec row_scales() const override;
  Communicator* communicator() const override;

 protected:
  // Drops the terms' cached gradients.
  void forget();

 private:
  struct Term {
    std::shared_ptr<SmoothFunction> function;
    // The term depends on this many leading rows of the point: it may lack the intercept's.
    Index rows;
    // The cached point, value and gradient.
    Iterate last;
    SolveStamp stamp;
  };

  template <class Capability>
  bool all_offer() const;
  static const Iterate& evaluated(Term& term, const arma::mat& x);
  // The positions in `coordinates` that the term depends on, and their indices in its own point.
  std::pair<arma::uvec, arma::uvec> seen_by(const Term& term, const arma::uvec& coordinates) const;

  Shape shape_;
  double factor_;
  std::shared_ptr<SmoothFunction> leader_;
  std::vector<Term> terms_;
  // Each term is passed its part of this as `previous`.
  std::weak_ptr<SummedCurvature> last_hessian_;
};

}  // namespace proxnewton
