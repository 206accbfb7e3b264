#include "core/linear/normal_equations.hpp"

#include "core/linear/linear_dual.hpp"
#include "core/linear/linear_hessian.hpp"
#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {
namespace {

// The terms of a value may be this many times as large as their sum.
constexpr double kMostCancelled = 1e4;

}  // namespace

double NormalEquations::cost(SampleEvaluator& evaluator) {
  const Design& design = evaluator.design();
  const auto order = static_cast<double>(design.columns().size());
  // The matrix, its copy as a Curvature, and a factor.
  const bool fits = 32 * order * order <= std::max(70e6, design.bytes() / 2);
  const bool serves = fits && !design.sparse() && design.total_samples() >= 2 * order &&
                      evaluator.outputs() == 1 && evaluator.loss().as<QuadraticTerms>() != nullptr;
  return serves ? design.total_entries() * (order / 40 + 3) : kInfinity;
}

NormalEquations::NormalEquations(SampleEvaluator& evaluator, const arma::mat& x, double floor)
    : evaluator_(evaluator), floor_(floor) {
  expand_around(x);
  gram_ = exact_gram(evaluator, evaluator.at(x), first_indices(x.n_elem));
  sizes_ = arma::sqrt(gram_.diag());
  curvature_ = gram_curvature(gram_);
}

void NormalEquations::expand_around(const arma::mat& x) {
  origin_.x = x;
  origin_.smooth = evaluator_.at(x, &origin_.gradient).value;
  point_ = origin_;
  reach_ = 0;
}

void NormalEquations::move_to(const arma::mat& x) {
  if (same_bits(x, point_.x)) return;
  if (arma::size(x) != arma::size(origin_.x)) return expand_around(x);
  const arma::mat step = x - origin_.x;
  point_ = {x, origin_.gradient};
  reach_ = 0;
  for_each_nonzero(step, [&](Index j) {
    kernels::add_scaled(step[j], gram_.colptr(j), gram_.n_rows, point_.gradient.memptr());
    reach_ += sizes_[j] * std::abs(step[j]);
  });
  point_.smooth =
      origin_.smooth + (inner(origin_.gradient, step) + inner(point_.gradient, step)) / 2;
  const double terms = origin_.smooth - floor_ + reach_ * reach_;
  if (!(terms <= kMostCancelled * (point_.smooth - floor_))) expand_around(x);
}

// A Newton step in the unpenalized coordinates lowers the loss by `fall`. From there, the dual
// point s times the residual leaves a gap of (1 - s)^2 times the height.
std::optional<DualPoint> NormalEquations::dual_point(const arma::uvec& unpenalized) const {
  if (unpenalized.n_elem > kMostUnpenalized) return std::nullopt;
  arma::mat slope = point_.gradient;
  const double height = std::max(point_.smooth - floor_, 0.0);
  double fall = 0;
  if (!unpenalized.empty()) {
    const arma::vec free_slope = entries_at(slope, unpenalized);
    const auto step = semidefinite_solve(gram_.submat(unpenalized, unpenalized), free_slope);
    if (!step) return std::nullopt;
    fall = std::abs(inner(*step, free_slope)) / 2;
    for (Index k = 0; k < step->n_elem; ++k) {
      kernels::add_scaled(-(*step)[k], gram_.colptr(unpenalized[k]), slope.n_elem, slope.memptr());
    }
    for (const Index j : unpenalized) {
      if (!(std::abs(slope[j]) <= 1e-12 * std::sqrt(height) * sizes_[j])) return std::nullopt;
      slope[j] = 0;
    }
  }
  const arma::mat scaled = point_.x % sizes_;
  const double rounding = kEpsilon * reach_ * std::sqrt(inner(scaled, scaled));
  return DualPoint{std::move(slope), [=](double s) {
                     return (1 - s) * (1 - s) * std::max(height - fall, 0.0) + fall + rounding;
                   }};
}

std::shared_ptr<Curvature> NormalEquations::hessian_on(const HessianRequest& request) {
  curvature_->select(request.subspace.coordinates);
  curvature_->set_damping(1e-13 * request.diagonal_guess);
  return curvature_;
}

}  // namespace proxnewton
