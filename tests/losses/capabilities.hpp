// Each capability of a smooth function against its plain interface, at a point x.
#pragma once

#include "tests/losses/cases.hpp"

namespace proxnewton::testing {

// About `share` of the penalized coordinates, then the intercept's.
inline Subspace random_subspace(const Shape& shape, double share, Random& random) {
  std::vector<Index> chosen;
  std::vector<Index> intercepts;
  for (Index j = 0; j < shape.size(); ++j) {
    if (j % shape.rows >= shape.penalized_rows()) {
      intercepts.push_back(j);
    } else if (!shape.symmetric || j % shape.rows <= j / shape.rows) {
      if (random.uniform() < share || j == 0) chosen.push_back(j);
    }
  }
  chosen.insert(chosen.end(), intercepts.begin(), intercepts.end());
  return {shape, chosen, shape.symmetric};
}

inline arma::mat matrix_of(Index size, const std::function<arma::vec(const arma::vec&)>& times) {
  const arma::mat units(size, size, arma::fill::eye);
  arma::mat matrix(size, size);
  for (Index j = 0; j < size; ++j) matrix.col(j) = times(units.col(j));
  return matrix;
}

inline void check_updates(Curvature& curvature, const arma::mat& matrix, double slack,
                          Random& random) {
  auto* updates = curvature.as<CoordinateUpdates>();
  BOOST_REQUIRE(updates != nullptr);
  const Index size = matrix.n_rows;
  BOOST_TEST(distance(updates->diagonal(), matrix.diag()) <= slack);
  const Index first = size / 2;
  const arma::span tail(first, size - 1);
  BOOST_TEST(distance(updates->block(first, size - first), matrix(tail, tail)) <= slack);
  arma::vec step = random.normal(size);
  updates->reset(step);
  for (int move = 0; move < 5; ++move) {
    const Index j = move == 0 ? size - 1 : random.below(size);
    updates->move(j, 0.7);
    step[j] += 0.7;
  }
  curvature.times(random.normal(size));
  const arma::vec expected = matrix * step;
  arma::vec singly(size);
  for (Index j = 0; j < size; ++j) singly[j] = updates->product(j);
  BOOST_TEST(distance(singly, expected) <= 10 * slack);
  BOOST_TEST(distance(updates->products(), expected) <= 10 * slack);
}

// Each result is handed back as the previous one, on a new subspace, as a solve does.
inline void check_subspace_hessian(SmoothFunction& loss, const arma::mat& x, bool exact,
                                   Random& random) {
  auto* source = loss.as<SubspaceHessian>();
  if (source == nullptr) return;
  std::shared_ptr<Curvature> curvature;
  for (const double share : {0.5, 0.7}) {
    const Iterate point{x, gradient_at(loss, x), loss.evaluate(x, nullptr)};
    const Subspace subspace = random_subspace(loss.shape(), share, random);
    const arma::vec residual(subspace.size());
    auto* scales = loss.as<Scales>();
    const arma::vec guess = scales != nullptr ? scales->curvature_scales(x, subspace.coordinates)
                                              : arma::vec(subspace.size(), arma::fill::ones);
    curvature =
        source->hessian_on({point, subspace, residual, guess, arma::datum::nan}, exact, curvature);
    const arma::mat found =
        matrix_of(subspace.size(), [&](const arma::vec& v) { return curvature->times(v); });
    const double slack = (exact ? 1e-9 : 1e-4) * arma::abs(found).max();
    BOOST_TEST(distance(found, found.t()) <= slack);
    BOOST_TEST(arma::eig_sym(arma::symmatu(found)).min() >= -slack);
    check_updates(*curvature, found, slack, random);
    auto* products = loss.as<HessianProducts>();
    if (!exact || products == nullptr || !loss.convex()) continue;
    const arma::mat expected = matrix_of(subspace.size(), [&](const arma::vec& v) {
      return subspace.reduce(products->hessian_times(x, subspace.embed(v)));
    });
    BOOST_TEST(distance(found, expected) <= slack);
  }
}

// By the conjugate's definition, gap(s) >= g(x) - g(y) - s v'(x - y) for every y. Gradient steps
// look for the y that tests this hardest.
inline void check_gap_bounds(SmoothFunction& loss, const arma::mat& x, const arma::mat& slope,
                             double gap) {
  BOOST_REQUIRE(!std::isnan(gap));
  if (gap == kInfinity) return;
  const auto tilted = [&](const arma::mat& y) {
    return loss.evaluate(y, nullptr) - arma::dot(slope, y);
  };
  const double start = tilted(x);
  double lowest = start;
  double step = 1;
  arma::mat y = x;
  for (int k = 0; k < 12; ++k) {
    const arma::mat next = y - step * (gradient_at(loss, y) - slope);
    const double value = tilted(next);
    step *= value < lowest ? 1.5 : 0.3;
    if (value < lowest) y = next;
    lowest = std::min(lowest, value);
  }
  BOOST_TEST(start - lowest <= gap + 1e-11 * (1 + std::abs(start)));
}

inline void check_dual_points(SmoothFunction& loss, const arma::mat& x, Random& random) {
  auto* dual = loss.as<LossDual>();
  if (dual == nullptr) return;
  BOOST_TEST(loss.convex());
  const Shape shape = loss.shape();
  arma::uvec intercepts = random_subspace(shape, 0, random).coordinates;
  const arma::uvec with_first = intercepts;
  intercepts.shed_row(0);
  for (const arma::uvec& unpenalized : {intercepts, with_first}) {
    const auto point = dual->dual_point(x, gradient_at(loss, x), unpenalized);
    if (!point) continue;
    const std::array gaps{point->gap(1), point->gap(0.6)};
    for (const Index j : unpenalized) BOOST_TEST(std::abs(point->slope[j]) <= 1e-12);
    check_gap_bounds(loss, x, point->slope, gaps[0]);
    check_gap_bounds(loss, x, 0.6 * point->slope, gaps[1]);
  }
}

inline void check_scales(SmoothFunction& loss, const arma::mat& x) {
  auto* scales = loss.as<Scales>();
  if (scales == nullptr) return;
  const double scale = scales->objective_scale(loss.evaluate(x, nullptr));
  BOOST_TEST((scale > 0 && scale < kInfinity));
  const arma::vec diagonal =
      scales->curvature_scales(x, arma::regspace<arma::uvec>(0, x.n_elem - 1));
  BOOST_TEST((diagonal.n_elem == x.n_elem && diagonal.min() > 0 && diagonal.is_finite()));
}

inline void check_screening(SmoothFunction& loss, arma::mat x, Random& random) {
  auto* screening = loss.as<Screening>();
  if (screening == nullptr) return;
  const arma::uvec rows = {0, 2, 3};
  x.row(1).zeros();
  x.rows(4, loss.shape().penalized_rows() - 1).zeros();
  const arma::mat whole = gradient_at(loss, x);
  const double value = loss.evaluate(x, nullptr);
  const arma::uvec intercepts = random_subspace(loss.shape(), 0, random)
                                    .coordinates.tail(loss.shape().intercept ? x.n_cols : 0);

  screening->focus(rows);
  BOOST_TEST(loss.evaluate(x, nullptr) == value, boost::test_tools::tolerance(1e-12));
  BOOST_TEST(distance(gradient_at(loss, x).rows(rows), whole.rows(rows)) <= 1e-12);
  screening->defer(x, intercepts);
  const std::vector<arma::mat> deferred = screening->deferred_gradients();
  BOOST_REQUIRE(deferred.size() == 1);
  arma::mat excess = arma::abs(deferred[0]) - arma::abs(whole);
  excess.rows(rows).zeros();  // The contract leaves these open.
  BOOST_TEST(excess.head_rows(loss.shape().penalized_rows()).min() >= -1e-12);
  screening->focus(std::nullopt);
  BOOST_TEST(distance(gradient_at(loss, x), whole) <= 1e-12);
}

inline void check_capabilities(SmoothFunction& loss, const arma::mat& x, Random& random) {
  check_derivatives(loss, x);
  check_scales(loss, x);
  check_subspace_hessian(loss, x, true, random);
  check_subspace_hessian(loss, x, false, random);
  check_dual_points(loss, x, random);
  check_screening(loss, x, random);
}

}  // namespace proxnewton::testing
