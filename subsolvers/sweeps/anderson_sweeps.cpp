#include "subsolvers/sweeps/anderson_sweeps.hpp"

#include "core/numeric/blas.hpp"
#include "core/numeric/scan.hpp"
#include "core/separable/likely_step.hpp"
#include "subsolvers/sweeps/sweep_judge.hpp"

namespace proxnewton {
namespace {

// Sweeps in one order, from which one extrapolation is made.
constexpr Index kSweepsPerCycle = 5;

// The combination of the sweeps' points, with weights that add up to 1, for which that of their
// steps is shortest in the metric. Variables that the last sweep left alone, or at zero, stay so.
std::optional<arma::vec> extrapolated(const std::vector<arma::vec>& points,
                                      const arma::vec& metric) {
  constexpr double kRidge = 1e-10;
  const Index count = points.size() - 1;
  const Index size = metric.n_elem;
  arma::mat steps(size, count, arma::fill::none);
  const arma::vec roots = arma::sqrt(metric);
  for (Index k = 0; k < count; ++k) steps.col(k) = (points[k + 1] - points[k]) % roots;
  arma::mat gram(count, count, arma::fill::zeros);
  const kernels::Lines<double> lines{steps.memptr(), size, count, size};
  kernels::add_cross_dots(lines, lines, gram.memptr(), count);
  gram.diag() *= 1 + kRidge;
  const blas::View<double> factor{gram.memptr(), count, count, count};
  if (!blas::factorize(factor)) return std::nullopt;
  arma::vec weights(count, arma::fill::ones);
  blas::solve_factorized(factor, weights.memptr());
  weights /= arma::accu(weights);

  // Counted back from the last point, a step loses the weights of the points before it.
  arma::vec back(size, arma::fill::zeros);
  const arma::vec before = arma::cumsum(weights);
  kernels::add_lines(lines.part(1, count - 1), before.memptr(), back.memptr());
  arma::vec y = points.back();
  for (Index j = 0; j < size; ++j) {
    if (y[j] != 0 && steps.at(j, count - 1) != 0) y[j] -= back[j] / roots[j];
  }
  if (!all_finite(y)) return std::nullopt;
  return y;
}

void extrapolate(Subproblem& subproblem, CoordinateSweeps& sweeps,
                 const std::vector<arma::vec>& points) {
  const std::optional<arma::vec> y = extrapolated(points, subproblem.metric());
  if (!y) return;
  const double before = sweeps.model_value();
  sweeps.move_to(*y);
  if (!(sweeps.model_value() < before)) sweeps.move_to(points.back());
}

// Starts at the subproblem's guess, if the model is lower there. Zeros stay.
void try_likely_step(Subproblem& subproblem, CoordinateSweeps& sweeps) {
  const auto* guess = dynamic_cast<const LikelyStep*>(&subproblem);
  if (guess == nullptr || guess->likely_step().empty()) return;
  const arma::vec& center = subproblem.center();
  arma::vec y = center;
  for_each_nonzero(center, [&](Index j) { y[j] += guess->likely_step()[j]; });
  const double before = subproblem.nonsmooth(center);
  if (!(inner(subproblem.gradient(), y - center) + subproblem.nonsmooth(y) < before)) return;
  sweeps.move_to(y);
  if (!(sweeps.model_value() < before)) sweeps.move_to(center);
}

}  // namespace

bool solve_by_anderson_sweeps(Subproblem& subproblem, CoordinateSweeps& sweeps, double budget) {
  const double target = subproblem.target();
  try_likely_step(subproblem, sweeps);
  std::vector<arma::vec> points{sweeps.point()};
  std::vector<double> residuals;
  SweepJudge judge(subproblem, sweeps);
  while (static_cast<double>(residuals.size()) < budget) {
    points.size() == 1 ? sweeps.sweep() : sweeps.sweep_again();
    const double met = residuals.emplace_back(sweeps.residual_met());
    if (judge.is_worth_asking(met) && judge.ask()) return true;
    points.push_back(sweeps.point());
    if (points.size() <= kSweepsPerCycle) continue;
    extrapolate(subproblem, sweeps, points);
    points.assign(1, sweeps.point());
    // The rate is that of the last cycle, with the extrapolation before it if there was one.
    const Index span = std::min<Index>(kSweepsPerCycle, residuals.size() - 1);
    const double rate =
        std::log(residuals[residuals.size() - 1 - span] / met) / static_cast<double>(span);
    if (target > 0 && !(std::log(met / target) < rate * budget)) return false;
  }
  return false;
}

// A factor of order m costs m^3 / 3 flops at the speed of matrix products, and a sweep 2 m^2 that
// are 12 times as slow. Without a factor, conjugate gradients gain only on hard problems.
double sweeps_per_newton_solve(Subproblem& subproblem) {
  constexpr double kSweepsBesideFactor = 10;
  constexpr double kOrderPerSweep = 72;
  constexpr double kSweepsWithoutFactor = 200;
  if (subproblem.hessian().as<Preconditioning>() == nullptr) return kSweepsWithoutFactor;
  return kSweepsBesideFactor + static_cast<double>(subproblem.center().n_elem) / kOrderPerSweep;
}

}  // namespace proxnewton
