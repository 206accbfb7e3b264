#include "core/linear/dual/linear_dual.hpp"

#include <atomic>

#include "core/linear/hessian/growing_gram.hpp"
#include "core/numeric/blas.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Shares from an earlier point serve until one is this many times the sample's present share of the
// curvature. Beyond that, its dual residual could leave the conjugate's domain.
constexpr double kLargestExcess = 30;

bool intercepts_alone(SampleEvaluator& evaluator, const arma::uvec& unpenalized) {
  return evaluator.design().intercept() && unpenalized.n_elem == evaluator.outputs();
}

// The intercepts' columns are constant, so their Newton step needs no pass over the data.
std::optional<arma::mat> coupled_intercept_move(const SampleTerms& at) {
  arma::mat gram = arma::diagmat(arma::sum(at.curvature, 0)) - at.coupling.t() * at.coupling;
  arma::vec slope = arma::sum(at.residual, 0).t();
  at.ranks.sum(entries_of(gram));
  at.ranks.sum(entries_of(slope));
  const auto step = semidefinite_solve(gram, slope);
  if (!step) return std::nullopt;
  return arma::repmat(step->t(), at.residual.n_rows, 1);
}

// The norm that bounds |x_j' residual| when multiplied by the size of column j.
double residual_norm(const arma::mat& residual, const SampleEvaluator& evaluator) {
  const arma::vec& weights = evaluator.weights();
  double sum = 0;
  for (Index k = 0; k < residual.n_cols; ++k) {
    for (Index i = 0; i < weights.n_elem; ++i) {
      if (weights[i] > 0) sum += residual.at(i, k) * residual.at(i, k) / weights[i];
    }
  }
  return std::sqrt(evaluator.ranks().total(sum));
}

std::function<double(double)> conjugate_gap(const SampleEvaluator& evaluator, const SampleTerms& at,
                                            arma::mat residual) {
  return [&evaluator, &at, dual = std::move(residual)](double scale) {
    return evaluator.conjugate_gap(at, {&dual}, scale);
  };
}

}  // namespace

// Iterative refinement, with the factor of a matrix whose diagonal is slightly raised.
std::optional<arma::vec> semidefinite_solve(const arma::mat& gram, const arma::vec& rhs) {
  constexpr double kRidge = 1e-11;
  constexpr int kRefinements = 3;
  arma::mat factor = gram;
  for (Index j = 0; j < gram.n_rows; ++j) {
    factor.at(j, j) = gram.at(j, j) > 0 ? gram.at(j, j) * (1 + kRidge) : 1;
  }
  const blas::View<double> view{factor.memptr(), gram.n_rows, gram.n_rows, gram.n_rows};
  if (!blas::factorize(view)) return std::nullopt;
  arma::vec solution(rhs.n_elem, arma::fill::zeros);
  for (int round = 0; round < kRefinements; ++round) {
    arma::vec correction = rhs - gram * solution;
    blas::solve_factorized(view, correction.memptr());
    solution += correction;
  }
  return solution;
}

std::optional<arma::mat> newton_move(SampleEvaluator& evaluator, const SampleTerms& at,
                                     const arma::uvec& coordinates) {
  if (coordinates.n_elem > kMostUnpenalized) return std::nullopt;
  const Design& design = evaluator.design();
  const arma::vec slope = design.transposed_times(at.residual).elem(coordinates);
  const auto step = semidefinite_solve(exact_gram(evaluator, at, coordinates), slope);
  if (!step) return std::nullopt;
  arma::mat change(arma::size(at.x), arma::fill::zeros);
  change.elem(coordinates) = *step;
  return design.times(change);
}

void LinearDual::restart(bool keeps) {
  keeps_ = keeps;
  shares_.reset();
}

bool LinearDual::shares_serve(const SampleTerms& at) {
  constexpr double kWorkPerEntry = 4;
  if (!keeps_ || !shares_) return false;
  if (std::exchange(shares_->serial, at.serial) == at.serial) return true;
  std::atomic<bool> stale = false;
  for (Index k = 0; k < at.curvature.n_cols; ++k) {
    const double limit = kLargestExcess / at.curvature_sums[k];
    const double* kept = shares_->of_samples.colptr(k);
    const double* curvature = at.curvature.colptr(k);
    for_shares(at.curvature.n_rows, kWorkPerEntry, [&](Range some) {
      double count = 0;
#pragma omp simd reduction(+ : count) simdlen(8)
      for (Index i = some.begin; i < some.end; ++i) count += kept[i] > limit * curvature[i] ? 1 : 0;
      if (count > 0) stale = true;
    });
  }
  return at.ranks.all(!stale);
}

// Returns false unless the intercepts alone are unpenalized and no curvatures are coupled.
bool LinearDual::update_shares(const SampleTerms& at, const arma::uvec& unpenalized) {
  if (!intercepts_alone(evaluator_, unpenalized) || at.samples_coupled || at.coupling.n_cols > 0)
    return false;
  const std::vector<double>& totals = at.curvature_sums;
  if (!std::all_of(totals.begin(), totals.end(), [](double total) { return total > 0; })) {
    return false;
  }
  const arma::vec& weights = evaluator_.weights();
  if (shares_serve(at)) return true;

  // Centred columns are orthogonal to the weights, so X' shares = X'(shares - weights).
  shares_ = {at.curvature, arma::mat(arma::size(at.x), arma::fill::zeros), {}, at.serial};
  bool departs = false;
  for (Index k = 0; k < totals.size(); ++k) {
    arma::mat shares = at.curvature.col(k);
    const bool even = at.ranks.all(same_bits(shares, weights));
    shares /= totals[k];
    shares_->of_samples.col(k) = shares;
    shares_->lengths.push_back(even ? 0 : residual_norm(shares - weights, evaluator_));
    departs = departs || !even;
  }
  if (departs) shares_->product = evaluator_.design().transposed_times(shares_->of_samples);
  return true;
}

std::optional<arma::mat> LinearDual::projected_residual(const SampleTerms& at,
                                                        const arma::uvec& unpenalized) {
  const std::optional<arma::mat> move =
      intercepts_alone(evaluator_, unpenalized) && at.coupling.n_cols > 0
          ? coupled_intercept_move(at)
          : newton_move(evaluator_, at, unpenalized);
  if (!move) return std::nullopt;
  return arma::mat(at.residual - at.curvature_times(evaluator_.loss(), *move));
}

std::optional<DualPoint> LinearDual::point(const SampleTerms& at, const arma::mat& gradient,
                                           const arma::uvec& unpenalized) {
  const Design& design = evaluator_.design();
  arma::mat slope = gradient;
  if (unpenalized.empty() || update_shares(at, unpenalized)) {
    DualResidual dual{&at.residual, unpenalized.empty() ? nullptr : &shares_->of_samples,
                      at.residual_sums};
    for (Index k = 0; dual.shares != nullptr && k < dual.excess.size(); ++k) {
      if (shares_->lengths[k] == 0) continue;
      kernels::add_scaled(-dual.excess[k], shares_->product.colptr(k), slope.n_rows,
                          slope.colptr(k));
    }
    for (const Index coordinate : unpenalized) slope[coordinate] = 0;
    return DualPoint{std::move(slope), [this, &at, dual](double scale) {
                       return evaluator_.conjugate_gap(at, dual, scale);
                     }};
  }
  std::optional<arma::mat> residual = projected_residual(at, unpenalized);
  if (!residual) return std::nullopt;
  slope = design.transposed_times(*residual);
  // The bound holds only if the projection was exact, up to rounding.
  const double rounding = kProjectionRounding * residual_norm(at.residual, evaluator_);
  for (const Index coordinate : unpenalized) {
    const double size = design.column(coordinate).size;
    if (!(std::abs(slope[coordinate]) <= rounding * size)) return std::nullopt;
  }
  for (const Index coordinate : unpenalized) slope[coordinate] = 0;
  return DualPoint{std::move(slope), conjugate_gap(evaluator_, at, std::move(*residual))};
}

double LinearDual::distance(const SampleTerms& at, const arma::uvec& unpenalized) {
  if (unpenalized.empty()) return 0;
  if (update_shares(at, unpenalized)) {
    const std::vector<double>& excess = at.residual_sums;
    double largest = 0;
    for (Index k = 0; k < excess.size(); ++k) {
      largest = std::max(largest, std::abs(excess[k]) * shares_->lengths[k]);
    }
    return largest;
  }
  const std::optional<arma::mat> residual = projected_residual(at, unpenalized);
  return residual ? residual_norm(*residual - at.residual, evaluator_) : 0;
}

}  // namespace proxnewton
