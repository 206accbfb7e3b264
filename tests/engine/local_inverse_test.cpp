// The parts of the sparse graphical lasso, against dense matrices.
#include "core/graph/local_inverse.hpp"

#include "core/graph/pair_census.hpp"
#include "core/graph/pattern_curvature.hpp"
#include "core/graph/tile_pass.hpp"
#include "tests/support.hpp"

namespace proxnewton::testing {
namespace {

SquareColumns<double> upper_entries(const arma::mat& a) {
  SquareColumns<double> upper;
  for (Index j = 0; j < a.n_cols; ++j) {
    for (Index i = 0; i <= j; ++i) {
      if (a(i, j) != 0) upper.add(i, a(i, j));
    }
    upper.end_column();
  }
  return upper;
}

// A random sparse matrix with a unit diagonal, whose lowest eigenvalue is the given one.
arma::mat unit_precision(Index order, double lowest) {
  arma::mat b = arma::symmatu(Random(1).sparse(order, order, 3.0 / static_cast<double>(order)));
  b.diag().zeros();
  return arma::eye(order, order) + (lowest - 1) / arma::eig_sym(b).min() * b;
}

void ignore_stage(std::string_view /*stage*/, double /*share*/) {}

}  // namespace

BOOST_AUTO_TEST_SUITE(local_inverses)

BOOST_AUTO_TEST_CASE(the_bounds_hold_however_few_entries_are_stored) {
  for (const double lowest : {0.4, 0.003}) {
    const arma::mat a = unit_precision(200, lowest);
    const arma::mat w = arma::inv_sympd(a);
    for (const Index entries : {3, 200}) {
      auto inverse = LocalInverse::of(upper_entries(a), {1e-4, entries}, ignore_stage);
      BOOST_TEST_REQUIRE(inverse.has_value());
      BOOST_TEST(inverse->spectrum().lowest <= lowest);
      BOOST_TEST(inverse->spectrum().lowest > 0.8 * lowest);
      BOOST_TEST(inverse->spectrum().highest >= arma::eig_sym(a).max());
      const double excess = inverse->log_determinant() - arma::log_det_sympd(a);
      BOOST_TEST((excess <= 200 * 1e-4 && -excess <= inverse->log_determinant_shortfall()));
      inverse->store_columns(ignore_stage);
      for (Index j = 0; j < 200; ++j) {
        arma::vec error = w.col(j);
        for (const auto& entry : inverse->column(j)) error[entry.index] -= entry.value;
        BOOST_TEST(inverse->column(j).size() <= entries);
        BOOST_TEST(arma::norm(error) <= inverse->column_error(j));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_matrix_that_is_barely_indefinite_is_outside_the_domain) {
  BOOST_TEST(!LocalInverse::of(upper_entries(unit_precision(200, -1e-4)), {1e-4, 9}, ignore_stage));
}

BOOST_AUTO_TEST_CASE(a_solve_on_a_chain_stays_local) {
  arma::mat b(500, 500);
  b.diag(1).fill(0.3);
  const SquareColumns<double> chain = both_triangles(upper_entries(b));
  ColumnSolver solver(chain);
  solver.start(250, 500);
  solver.refine(1e-6);
  // Entries fall by a factor of 3 a step, from 1.25.
  Index count = 0;
  solver.for_each_entry([&](Index /*i*/, double /*value*/) { ++count; });
  BOOST_TEST(count < 35U);
  BOOST_TEST(std::abs(solver.solution(252) - 1.25 / 9) < 3e-6);
}

BOOST_AUTO_TEST_CASE(the_hessians_entries_are_those_of_its_products) {
  const arma::mat a = unit_precision(12, 0.3);
  const arma::mat w = arma::symmatu(arma::inv_sympd(a));
  SquareColumns<Index> variables;
  arma::mat step(12, 12);
  const arma::vec v = Random(2).normal(upper_entries(a).size());
  upper_entries(a).for_each([&](Index i, Index j, Index k) {
    variables.add(i, k);
    if (i == j) variables.end_column();
    step(i, j) = step(j, i) = v[k];
  });
  const auto hessian = pattern_curvature(variables, both_triangles(upper_entries(w)),
                                         both_triangles(upper_entries(a)));
  BOOST_TEST(std::abs(arma::dot(v, hessian->times(v)) - arma::trace(w * step * w * step)) < 1e-10);
  auto& updates = *hessian->as<CoordinateUpdates>();
  const arma::mat whole = updates.block(0, v.n_elem);
  BOOST_TEST(arma::norm(whole * v - hessian->times(v)) < 1e-11);
  BOOST_TEST(arma::norm(whole.diag() - updates.diagonal()) < 1e-11);
  updates.reset(v);
  arma::vec moved = v;
  for (Index k = 0; k < v.n_elem; ++k) {
    BOOST_TEST(std::abs(updates.product(k) - arma::dot(whole.col(k), moved)) < 1e-11);
    const Index other = k % 5 == 4 ? k / 2 : k;
    updates.move(other, 0.5);
    moved[other] += 0.5;
  }
}

BOOST_AUTO_TEST_CASE(the_tiles_list_every_pair_above_the_threshold) {
  Random random(3);
  arma::mat x = random.normal(20, 1100);
  for (Index j = 0; j < x.n_cols; ++j) x.col(j) *= std::exp(random.uniform(-1, 1));
  const CentredSamples samples({.samples = x});
  const arma::mat s = arma::abs(arma::trimatu(arma::cov(x, 1), 1));
  // Single precision cannot tell this entry from the threshold.
  const arma::vec sizes = arma::sort(arma::nonzeros(s), "descend");
  PairList list{.threshold = sizes[4999] * (1 - 1e-12)};
  for (TilePass pass(samples, list, Ranks()); !pass.done();) pass.advance();
  Index above = 0;
  for (const ListedPair& pair : list.pairs) {
    if (std::abs(samples.covariance(pair.row, pair.column)) > list.threshold) ++above;
  }
  BOOST_TEST((above == 5000 && list.pairs.size() < 5010));
  const PairCensus census(samples);
  BOOST_TEST(std::abs(census.pairs_above(list.threshold) / 5000 - 1) < 0.2);
  BOOST_TEST(std::abs(census.level_for(5000) / list.threshold - 1) < 0.1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
