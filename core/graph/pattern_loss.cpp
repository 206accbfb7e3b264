#include "core/graph/pattern_loss.hpp"

#include "core/graph/pattern_curvature.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// If a precision matrix's graph is a forest, it is the sum of the inverses of the covariance's 2 x
// 2 blocks on its edges, with each 1 / variance counted only once. This is an edge's part of that
// sum.
struct ForestEdge {
  ForestEdge(double first_variance, double second_variance, double covariance)
      : across(-covariance / (first_variance * second_variance - covariance * covariance)),
        first(-across * covariance / first_variance),
        second(-across * covariance / second_variance) {}

  double across;
  double first;
  double second;
};

}  // namespace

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

// Theta + T(Z) - T(W), where Z is the dual point, and T the formula for forests. On a forest that
// is the solution. An edge that would take the wrong sign goes to zero.
arma::vec PatternLoss::predicted(const arma::vec& x) {
  const std::vector<InverseEntry>& inverse = check_at(x).on_pattern;
  const auto w = [&](Index k) { return inverse[k].value; };
  const auto z = [&](Index i, Index j, Index k) {
    return dual_entry(pattern_.values[k], w(k), x[k], lambda_ * problem_.factor(i, j));
  };
  arma::vec guess = x;
  pattern_.for_each([&](Index i, Index j, Index k) {
    const double dual = z(i, j, k);
    if (i == j) guess[k] += 1 / dual - 1 / w(k);
    if (i == j || (x[k] == 0 && dual == w(k))) return;
    const Index first = diagonal_place(i);
    const Index second = diagonal_place(j);
    const ForestEdge from(w(first), w(second), w(k));
    const ForestEdge to(z(i, i, first), z(j, j, second), dual);
    guess[k] += to.across - from.across;
    if (guess[k] * (dual - pattern_.values[k]) <= 0) guess[k] = 0;
    if (guess[k] == 0 && x[k] == 0) return;
    guess[first] += to.first - from.first;
    guess[second] += to.second - from.second;
  });
  if (!all_finite(guess)) return x;
  const double to_beat = objective(x);
  Known before = std::exchange(known_, {});
  if (objective(guess) < to_beat) return guess;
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
  for (Index j = 0; j < pattern_.order(); ++j) x[diagonal_place(j)] = theta.values[j];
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
