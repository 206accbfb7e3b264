#include "core/linear/screening/normal_equations.hpp"

#include "core/linear/dual/linear_dual.hpp"
#include "core/linear/hessian/growing_gram.hpp"
#include "core/linear/hessian/repeated_hessian.hpp"
#include "core/linear/screening/grid_gram.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// The expansion's terms may be this many times as large as their sum, which loses four digits.
constexpr double kMostCancelled = 1e4;
// Added to H, as a share of its diagonal, to keep it positive definite.
constexpr double kEquationsRidge = 1e-13;
// Each of several outputs costs this share of a pass with one.
constexpr double kPassPerOutput = 0.25;

// A quadratic has the same curvatures at all predictions.
bool has_alike_outputs(const SampleEvaluator& evaluator) {
  if (evaluator.outputs() == 1) return true;
  SampleTerms terms;
  terms.prediction.zeros(evaluator.weights().n_elem, evaluator.outputs());
  evaluator.complete(terms);
  return outputs_are_alike(terms);
}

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
                      evaluator.loss().as<QuadraticTerms>() != nullptr &&
                      has_alike_outputs(evaluator);
  // Double precision has half as many lanes as the single precision that the costs are for.
  const double row_length = design.total_entries() / design.total_samples();
  const double cycles = costs.gram_per_entry + 2 * row_length * costs.gram_per_pair;
  const double passes = std::max(kPassPerOutput * static_cast<double>(evaluator.outputs()), 1.0);
  return serves ? design.total_entries() * cycles / (passes * costs.pass_per_entry) : kInfinity;
}

NormalEquations::NormalEquations(SampleEvaluator& evaluator, const arma::mat& x, double floor)
    : evaluator_(evaluator), floor_(floor) {
  expand_around(x);
  const SampleTerms& at = evaluator.at(x);
  std::optional<arma::mat> on_grid =
      grid_gram(evaluator.design(), {at.curvature.memptr(), at.curvature.n_rows});
  gram_ = on_grid ? std::move(*on_grid) : exact_gram(evaluator, at, first_indices(x.n_rows));
  sizes_ = arma::sqrt(gram_.diag());
  if (x.n_cols == 1) {
    curvature_ = gram_curvature(gram_);
  } else {
    repeated_ = std::make_shared<RepeatedCurvature<double>>();
  }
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
  double squared_distance = 0;
  for (Index k = 0; k < x.n_cols; ++k) {
    std::vector<Index> rows;
    std::vector<double> moves;
    double distance = 0;
    for_each_outside(step.colptr(k), {}, nullptr, x.n_rows, [&](Index j) {
      rows.push_back(j);
      moves.push_back(step.at(j, k));
      distance += sizes_[j] * std::abs(moves.back());
    });
    kernels::add_lines({gram_.memptr(), x.n_rows, rows.size(), x.n_rows, rows.data()}, moves.data(),
                       point_.gradient.colptr(k));
    squared_distance += distance * distance;
  }
  distance_ = std::sqrt(squared_distance);
  point_.smooth =
      origin_.smooth + (inner(origin_.gradient, step) + inner(point_.gradient, step)) / 2;
  const double terms = origin_.smooth - floor_ + distance_ * distance_;
  if (!(terms <= kMostCancelled * (point_.smooth - floor_))) expand_around(x);
}

// Takes a Newton step in these rows of one output, which leaves its slope zero there. Returns how
// far the loss falls.
std::optional<double> NormalEquations::level_out(const std::vector<Index>& rows, double height,
                                                 double* slope) const {
  if (rows.empty()) return 0;
  const arma::uvec free(rows);
  arma::vec free_slope(rows.size(), arma::fill::none);
  for (Index k = 0; k < rows.size(); ++k) free_slope[k] = slope[rows[k]];
  const auto step = semidefinite_solve(gram_.submat(free, free), free_slope);
  if (!step) return std::nullopt;
  for (Index k = 0; k < rows.size(); ++k) {
    kernels::add_scaled(-(*step)[k], gram_.colptr(rows[k]), gram_.n_rows, slope);
  }
  for (const Index j : rows) {
    if (!(std::abs(slope[j]) <= kProjectionRounding * std::sqrt(height) * sizes_[j]))
      return std::nullopt;
    slope[j] = 0;
  }
  return std::abs(inner(*step, free_slope)) / 2;
}

// A Newton step in the unpenalized coordinates lowers the loss by `fall`. From there, the dual
// point s times the residual leaves a gap of (1 - s)^2 times the height.
std::optional<DualPoint> NormalEquations::dual_point(const arma::uvec& unpenalized) const {
  if (unpenalized.n_elem > kMostUnpenalized) return std::nullopt;
  arma::mat slope = point_.gradient;
  const double height = std::max(point_.smooth - floor_, 0.0);
  std::vector<std::vector<Index>> rows(slope.n_cols);
  for (const Index j : unpenalized) rows[j / slope.n_rows].push_back(j % slope.n_rows);
  double fall = 0;
  for (Index k = 0; k < slope.n_cols; ++k) {
    const std::optional<double> own = level_out(rows[k], height, slope.colptr(k));
    if (!own) return std::nullopt;
    fall += *own;
  }
  const arma::mat scaled = point_.x.each_col() % sizes_;
  const double rounding = kEpsilon * distance_ * std::sqrt(inner(scaled, scaled));
  return DualPoint{std::move(slope), [=](double s) {
                     return (1 - s) * (1 - s) * std::max(height - fall, 0.0) + fall + rounding;
                   }};
}

std::shared_ptr<Curvature> NormalEquations::hessian_on(const HessianRequest& request) {
  if (repeated_) {
    const Index order = gram_.n_rows;
    FeatureVariables variables{.scales = arma::ones(request.subspace.size()),
                               .output_count = point_.x.n_cols};
    for (const Index coordinate : request.subspace.coordinates) {
      variables.slots.push_back(coordinate % order);
      variables.outputs.push_back(coordinate / order);
    }
    repeated_->assign({{gram_.memptr(), order, order, order}}, std::move(variables));
    repeated_->set_damping(kEquationsRidge * request.diagonal_guess);
    return repeated_;
  }
  curvature_->select(request.subspace.coordinates);
  curvature_->set_damping(kEquationsRidge * request.diagonal_guess);
  return curvature_;
}

}  // namespace proxnewton
