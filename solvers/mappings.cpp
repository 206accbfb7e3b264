#include <proxnewton/mappings.hpp>
#include <proxnewton/solve.hpp>

#include "core/numeric/evaluation.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

// (y - center)'H(y - center) / 2.
class ScaledDistance : public SmoothFunction, public SubspaceHessian, public Scales {
 public:
  ScaledDistance(const arma::mat& hessian, const arma::mat& center)
      : hessian_(hessian), center_(center) {}

  Shape shape() const override { return {center_.n_rows, center_.n_cols}; }
  double evaluate(const arma::mat& y, arma::mat* gradient) override {
    const arma::vec offset = arma::vectorise(y - center_);
    const arma::vec slope = hessian_ * offset;
    if (gradient != nullptr) *gradient = arma::mat(slope.memptr(), y.n_rows, y.n_cols);
    return arma::dot(offset, slope) / 2;
  }
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool /*exact*/,
                                        std::shared_ptr<Curvature> /*previous*/) override {
    const arma::uvec& coordinates = request.subspace.coordinates;
    return dense_curvature(hessian_.submat(coordinates, coordinates));
  }
  double objective_scale(double objective) override {
    const double scale = std::abs(objective) + evaluate(initial_point(), nullptr);
    return scale > 0 ? scale : 1;
  }
  arma::vec curvature_scales(const arma::mat& /*y*/, const arma::uvec& coordinates) override {
    return hessian_.elem(coordinates * (hessian_.n_rows + 1));
  }

 private:
  const arma::mat& hessian_;
  const arma::mat& center_;
};

void check_scaling_matrix(const arma::mat& hessian, const arma::mat& x) {
  if (hessian.n_rows != x.n_elem || hessian.n_cols != x.n_elem) {
    throw InputError("H is " + shape_text(hessian.n_rows, hessian.n_cols) + ", but must be " +
                     shape_text(x.n_elem, x.n_elem) + ": one row for each entry of x");
  }
  if (!x.is_finite() || !hessian.is_finite()) throw InputError("x and H must be finite");
  arma::mat root;
  if (!hessian.is_symmetric(1e-12) || !arma::chol(root, hessian)) {
    throw InputError("H must be symmetric and positive definite");
  }
}

}  // namespace

arma::mat composite_gradient_step(SmoothFunction& loss, ProxOperator& penalty, double lambda,
                                  const arma::mat& x, double step) {
  const Shape shape = loss.shape();
  if (x.n_rows != shape.rows || x.n_cols != shape.columns) {
    throw InputError("x is " + shape_text(x.n_rows, x.n_cols) + ", but the loss takes " +
                     shape_text(shape.rows, shape.columns));
  }
  if (!(step > 0 && step < kInfinity)) {
    throw InputError("the step must be positive and finite, not " + text(step));
  }
  if (!(lambda >= 0 && lambda < kInfinity)) {
    throw InputError("lambda must be finite and at least 0, not " + text(lambda));
  }
  arma::mat result;
  if (!std::isfinite(evaluate_in_shape(loss, x, &result))) {
    throw InputError("x lies outside the domain of the loss");
  }
  // In the intercept, which has no penalty, the step is the gradient.
  const Index rows = shape.penalized_rows();
  const auto* parameterized = loss.as<Parameterized>();
  penalty.prepare({rows, shape.columns, shape.symmetric,
                   parameterized != nullptr ? parameterized->row_scales() : arma::vec()});
  arma::mat z = x.head_rows(rows) - step * result.head_rows(rows);
  penalty.prox(z, step, lambda);
  result.head_rows(rows) = (x.head_rows(rows) - z) / step;
  return result;
}

arma::mat scaled_prox(ProxOperator& penalty, double lambda, const arma::mat& hessian,
                      const arma::mat& x) {
  check_scaling_matrix(hessian, x);
  ScaledDistance distance(hessian, x);
  Result result = solve(distance, penalty, lambda,
                        {.components = {.hessian = "exact", .inner_stop = "exact"},
                         .tolerance = 1e-14,
                         .max_iterations = 200,
                         .start = x});
  if (!result.converged() && result.status != Status::kRoundingLimit) {
    throw Error("the scaled proximal mapping was not found: " + result.message);
  }
  return std::move(result.solution);
}

}  // namespace proxnewton
