#include "core/linear/screening/normal_equations.hpp"

#include "core/linear/dual/linear_dual.hpp"
#include "core/linear/hessian/growing_gram.hpp"
#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {
namespace {

// The expansion's terms may be this many times as large as their sum, which loses four digits.
constexpr double kMostCancelled = 1e4;
// Added to H, as a share of its diagonal, to keep it positive definite.
constexpr double kEquationsRidge = 1e-13;

// Sparse columns are centred after their products, which cancels (mean / deviation)^2 of them.
bool has_accurate_gram(const Design& design) {
  constexpr double kLargestMeanOverDeviation = 10;
  const auto is_near_zero = [](const Design::Column& column) {
    return std::abs(column.centre) * column.multiplier <= kLargestMeanOverDeviation * column.size;
  };
  return design.costs().centres_copies ||
         std::all_of(design.columns().begin(), design.columns().end(), is_near_zero);
}

}  // namespace

double NormalEquations::cost(SampleEvaluator& evaluator) {
  const Design& design = evaluator.design();
  const auto order = static_cast<double>(design.columns().size());
  // The matrix, its copy as a Curvature and a factor, with room to grow.
  constexpr double kBytesPerEntry = 32;
  const StorageCosts& costs = design.costs();
  const bool serves = kBytesPerEntry * order * order <= design.budget().hessian() &&
                      design.total_samples() >= 2 * order && has_accurate_gram(design) &&
                      evaluator.outputs() == 1 && evaluator.loss().as<QuadraticTerms>() != nullptr;
  // Double precision has half as many lanes as the single precision that the costs are for.
  const double row_length = design.total_entries() / design.total_samples();
  const double cycles = costs.gram_per_entry + 2 * row_length * costs.gram_per_pair;
  return serves ? design.total_entries() * cycles / costs.pass_per_entry : kInfinity;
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
  distance_ = 0;
}

void NormalEquations::move_to(const arma::mat& x) {
  if (same_bits(x, point_.x)) return;
  if (arma::size(x) != arma::size(origin_.x)) return expand_around(x);
  const arma::mat step = x - origin_.x;
  point_ = {x, origin_.gradient};
  distance_ = 0;
  for_each_nonzero(step, [&](Index j) {
    kernels::add_scaled(step[j], gram_.colptr(j), gram_.n_rows, point_.gradient.memptr());
    distance_ += sizes_[j] * std::abs(step[j]);
  });
  point_.smooth =
      origin_.smooth + (inner(origin_.gradient, step) + inner(point_.gradient, step)) / 2;
  const double terms = origin_.smooth - floor_ + distance_ * distance_;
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
      if (!(std::abs(slope[j]) <= kProjectionRounding * std::sqrt(height) * sizes_[j]))
        return std::nullopt;
      slope[j] = 0;
    }
  }
  const arma::mat scaled = point_.x % sizes_;
  const double rounding = kEpsilon * distance_ * std::sqrt(inner(scaled, scaled));
  return DualPoint{std::move(slope), [=](double s) {
                     return (1 - s) * (1 - s) * std::max(height - fall, 0.0) + fall + rounding;
                   }};
}

std::shared_ptr<Curvature> NormalEquations::hessian_on(const HessianRequest& request) {
  curvature_->select(request.subspace.coordinates);
  curvature_->set_damping(kEquationsRidge * request.diagonal_guess);
  return curvature_;
}

}  // namespace proxnewton
