#include "core/graph/pattern_loss.hpp"

#include "core/graph/forest_guess.hpp"
#include "core/graph/pattern_curvature.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

SquareColumns<double> diagonal_precision(const CentredSamples& samples, double diagonal_lambda) {
  SquareColumns<double> theta;
  for (Index j = 0; j < samples.order(); ++j) {
    theta.add(j, 1 / (samples.variance(j) + diagonal_lambda));
    theta.end_column();
  }
  return theta;
}

void PatternLoss::set_lambda(double lambda) {
  if (std::exchange(lambda_, lambda) != lambda) known_.check.reset();
}

arma::vec PatternLoss::penalty_factors() const {
  arma::vec factors(pattern_.size(), arma::fill::none);
  pattern_.for_each(
      [&](Index i, Index j, Index k) { factors[k] = problem_.factor(i, j) * (i == j ? 1 : 2); });
  return factors;
}

arma::vec PatternLoss::adopt(const SquareColumns<double>& theta) {
  known_ = {};
  pattern_ = theta;
  pattern_.for_each([&](Index i, Index j, Index k) {
    pattern_.values[k] = i == j ? problem_.samples.variance(j) : problem_.samples.covariance(i, j);
  });
  return arma::vec(theta.values);
}

arma::vec PatternLoss::regrow(const arma::vec& x) {
  // A zero stays while |S - W| is above this share of lambda.
  constexpr double kNearlyViolating = 0.9;
  const DualCheck& check = check_at(x);
  SquareColumns<double> grown;
  DualCheck moved;
  std::vector<double> values;
  const auto add = [&](Index i, double covariance, InverseEntry w, double theta) {
    grown.add(i, covariance);
    moved.on_pattern.push_back(w);
    values.push_back(theta);
  };
  auto joining = check.outside.begin();
  pattern_.for_each([&](Index i, Index j, Index k) {
    for (; joining != check.outside.end() && joining->column == j && joining->row < i; ++joining) {
      add(joining->row, joining->covariance, joining->inverse, 0);
    }
    const InverseEntry w = check.on_pattern[k];
    const double s = pattern_.values[k];
    if (x[k] != 0 || std::abs(s - w.value) + w.error > kNearlyViolating * lambda_)
      add(i, s, w, x[k]);
    if (i == j) grown.end_column();
  });
  pattern_ = std::move(grown);
  known_.check = std::move(moved);
  known_.x = arma::vec(values);
  return known_.x;
}

arma::vec PatternLoss::predicted(const arma::vec& x) {
  const DualCheck& check = check_at(x);
  ForestInput at{pattern_, x, arma::vec(x.n_elem), arma::vec(x.n_elem)};
  pattern_.for_each([&](Index i, Index j, Index k) {
    at.w[k] = check.on_pattern[k].value;
    at.z[k] = dual_entry(pattern_.values[k], at.w[k], x[k], lambda_ * problem_.factor(i, j));
  });
  const bool diagonal = known_.inverse->off_diagonal().size() == 0;
  arma::vec best = better_of(x, forest_guess(at));
  return diagonal ? better_of(best, spanning_forest_guess(std::move(at))) : best;
}

// What is known afterwards is of the better point.
arma::vec PatternLoss::better_of(const arma::vec& x, const arma::vec& other) {
  if (!all_finite(other)) return x;
  const double to_beat = objective(x);
  Known before = std::exchange(known_, {});
  if (objective(other) < to_beat) return other;
  known_ = std::move(before);
  return x;
}

SquareColumns<double> PatternLoss::matrix(const arma::mat& x) const {
  SquareColumns<double> theta;
  pattern_.for_each([&](Index i, Index j, Index k) {
    if (x[k] != 0) theta.add(i, x[k]);
    if (i == j) theta.end_column();
  });
  return theta;
}

GraphGap PatternLoss::whole_gap(const arma::mat& x) {
  const DualCheck& check = check_at(x);
  return graph_gap(problem_, lambda_, pattern_, x, *known_.inverse, check);
}

arma::mat PatternLoss::initial_point() {
  const SquareColumns<double> theta =
      diagonal_precision(problem_.samples, lambda_ * problem_.factor(0, 0));
  arma::vec x(pattern_.size(), arma::fill::zeros);
  for (Index j = 0; j < pattern_.order(); ++j) x[pattern_.last_place(j)] = theta.values[j];
  return x;
}

double PatternLoss::evaluate(const arma::mat& x, arma::mat* gradient) {
  move_to(x);
  if (!known_.inverse) return kInfinity;
  const DualCheck* check = gradient == nullptr ? nullptr : &check_at(x);
  if (check != nullptr) gradient->set_size(x.n_elem, 1);
  long double trace = 0;
  pattern_.for_each([&](Index i, Index j, Index k) {
    const double repeats = i == j ? 1 : 2;
    trace += repeats * pattern_.values[k] * x[k];
    if (check != nullptr)
      (*gradient)[k] = repeats * (pattern_.values[k] - check->on_pattern[k].value);
  });
  return static_cast<double>(trace) - known_.inverse->log_determinant();
}

std::shared_ptr<Curvature> PatternLoss::hessian_on(const HessianRequest& request, bool /*exact*/,
                                                   std::shared_ptr<Curvature> previous) {
  previous.reset();
  check_at(request.point.x);
  const arma::uvec& chosen = request.subspace.coordinates;
  SquareColumns<Index> variables;
  pattern_.for_each([&](Index i, Index j, Index k) {
    const Index next = variables.size();
    if (next < chosen.n_elem && chosen[next] == k) variables.add(i, next);
    if (i == j) variables.end_column();
  });
  return pattern_curvature(std::move(variables), known_.inverse->truncated(),
                           both_triangles(matrix(request.point.x)));
}

double PatternLoss::objective_scale(double /*objective*/) {
  return static_cast<double>(pattern_.order());
}

// W_ii W_jj as it is at the solution.
arma::vec PatternLoss::curvature_scales(const arma::mat& /*x*/, const arma::uvec& coordinates) {
  const auto variance = [&](Index j) {
    return problem_.samples.variance(j) + lambda_ * problem_.factor(j, j);
  };
  arma::vec all(pattern_.size(), arma::fill::none);
  pattern_.for_each(
      [&](Index i, Index j, Index k) { all[k] = (i == j ? 1 : 2) * variance(i) * variance(j); });
  return all.elem(coordinates);
}

double PatternLoss::gap(const arma::mat& x, const arma::mat& /*gradient*/,
                        const Thresholds& /*thresholds*/) {
  return whole_gap(x).bound;
}

void PatternLoss::move_to(const arma::mat& x) {
  if (same_bits(x, known_.x)) return;
  known_ = {};
  known_.inverse = LocalInverse::of(matrix(x), problem_.budget, problem_.listener);
  known_.x = x;
}

const DualCheck& PatternLoss::check_at(const arma::mat& x) {
  move_to(x);
  if (!known_.inverse) throw InputError("the point is not positive definite");
  if (!known_.check) known_.check = check_dual(problem_, lambda_, pattern_, x, *known_.inverse);
  return *known_.check;
}

double PatternLoss::objective(const arma::vec& x) {
  return evaluate(x, nullptr) + lambda_ * inner(penalty_factors(), arma::abs(x));
}

}  // namespace proxnewton
