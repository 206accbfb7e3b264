// The forms of a linear model's Hessian that serve where a Gram matrix would be too large.
#include <proxnewton/registry.hpp>

#include "core/curvature/sample_space_factor.hpp"
#include "core/curvature/sweep_capabilities.hpp"
#include "core/linear/hessian/output_blocks.hpp"
#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"
#include "subsolvers/sweeps/busy_sweeps.hpp"
#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(large_supports)

double distance(const arma::mat& found, const arma::mat& expected) {
  return arma::abs(found - expected).max() / arma::abs(expected).max();
}

Data labelled(const arma::mat& x, bool sparse, Index classes) {
  Data data{sparse ? DataMatrix(arma::sp_mat(x)) : DataMatrix(x), arma::mat(x.n_rows, 1)};
  const arma::mat scores = x * Random(7).normal(x.n_cols, classes);
  for (Index i = 0; i < x.n_rows; ++i) {
    data.targets[i] = static_cast<double>(i < classes ? i : scores.row(i).index_max());
  }
  return data;
}

// The exact Hessian on all variables, at a random point.
struct WholeHessian {
  WholeHessian(const std::string& name, const Data& data) : loss(make_loss(name, data)) {
    const Shape shape = loss->shape();
    point.x = 0.3 * Random(3).normal(shape.rows, shape.columns);
    point.smooth = loss->evaluate(point.x, &point.gradient);
    const Subspace all{shape, first_indices(point.x.n_elem)};
    const arma::vec ones(point.x.n_elem, arma::fill::ones);
    curvature = loss->as<SubspaceHessian>()->hessian_on({point, all, ones, ones, kNaN}, true, {});
  }
  arma::vec times(const arma::vec& v) const {
    const arma::mat direction(v.memptr(), point.x.n_rows, point.x.n_cols);
    return loss->as<HessianProducts>()->hessian_times(point.x, direction).as_col();
  }

  std::shared_ptr<SmoothFunction> loss;
  Iterate point;
  std::shared_ptr<Curvature> curvature;
};

BOOST_AUTO_TEST_CASE(shared_columns_act_as_the_hessian) {
  const arma::mat x = Random(1).sparse(12, 120, 0.4);
  for (const bool sparse : {false, true}) {
    const WholeHessian hessian("multinomial", labelled(x, sparse, 3));
    BOOST_REQUIRE(hessian.curvature->as<FastProducts>() != nullptr);
    const arma::vec v = Random(2).normal(hessian.point.x.n_elem);
    BOOST_TEST(distance(hessian.curvature->times(v), hessian.times(v)) < 1e-10);
    auto& updates = *hessian.curvature->as<CoordinateUpdates>();
    BOOST_TEST(distance(updates.diagonal(), updates.block(0, v.n_elem).diag()) < 1e-10);
    updates.reset(v);
    BOOST_TEST(distance(updates.products(), hessian.times(v)) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(a_variable_that_keeps_its_way_takes_longer_steps) {
  Relaxation relaxation;
  relaxation.observe(-3);
  BOOST_TEST(relaxation.omega() == 1);
  relaxation.observe(-0.1);
  BOOST_TEST(std::abs(relaxation.omega() - 1.3) < 1e-6);
  for (int k = 0; k < 100; ++k) relaxation.observe(-1);
  BOOST_TEST(std::abs(relaxation.omega() - 1.95) < 1e-6);
  relaxation.observe(1);
  BOOST_TEST(relaxation.omega() == 1);
  relaxation.observe(0);
  BOOST_TEST(relaxation.omega() == 1);
}

BOOST_AUTO_TEST_CASE(the_work_of_an_update_grows_with_the_columns_entries) {
  arma::mat x = Random(1).sparse(20, 300, 0.2);
  x.col(0).fill(1);
  x.col(1).zeros();
  x(0, 0) = x(0, 1) = 2;
  const WholeHessian hessian("logistic", labelled(x, true, 2));
  const auto* work = hessian.curvature->as<UpdateWork>();
  BOOST_REQUIRE(work != nullptr);
  BOOST_TEST(work->update_work(0, 1) - work->update_work(1, 1) == 19);
  BOOST_TEST(work->update_work(0, 2) == work->update_work(0, 1) + work->update_work(1, 1));
}

// Each column has a twin that differs by 1%, so plain sweeps would creep along their difference.
BOOST_AUTO_TEST_CASE(sparse_columns_that_are_almost_collinear_are_solved) {
  constexpr Index kRows = 1500;
  constexpr double kLambda = 1e-5;
  const arma::mat half = Random(1).sparse(kRows, 700, 0.004);
  const arma::mat x = arma::join_rows(half, half % (1 + 0.01 * Random(2).normal(kRows, 700)));
  const arma::vec y = half * Random(3).normal(700) + 0.1 * Random(4).normal(kRows);
  const Result result =
      solve(*make_loss("squared", {.samples = arma::sp_mat(x), .targets = y, .intercept = false}),
            *make_penalty("l1"), kLambda, {.tolerance = 1e-8, .max_iterations = 60});
  BOOST_TEST((result.status == Status::kConverged));
  const arma::vec slope = x.t() * (x * result.solution - y) / kRows;
  const arma::vec subgradient = arma::clamp(result.solution - slope, -kLambda, kLambda);
  BOOST_TEST(arma::abs(slope + subgradient).max() < 1e-4 * kLambda);
}

// With so few rows, the blocks take all of them.
BOOST_AUTO_TEST_CASE(the_blocks_nearly_invert_outputs_that_are_not_coupled) {
  const arma::mat z = Random(1).normal(12, 6);
  const arma::mat weights = arma::square(Random(2).normal(12, 3));
  const arma::mat rhs = Random(3).normal(6, 3);
  OutputBlocks<double> blocks;
  BOOST_REQUIRE(blocks.factorize(whole_view(z), whole_view(weights), arma::ones(6, 3), false));
  const arma::mat solution = blocks.solve(rhs);
  BOOST_TEST(distance(z.t() * (weights % (z * solution)) + solution, rhs) < 0.01);
}

BOOST_AUTO_TEST_CASE(a_factor_by_samples_inverts_a_wide_matrix) {
  arma::mat z = Random(1).normal(8, 600);
  z.col(5).zeros();
  const arma::vec diagonal = arma::exp(Random(2).normal(600));
  const arma::vec rhs = Random(3).normal(600);
  SampleSpaceFactor<double> factor;
  BOOST_REQUIRE(factor.factorize({z.memptr(), 8, 600, 8}, diagonal));
  const arma::vec solution = factor.solve(rhs);
  BOOST_TEST(distance(z.t() * (z * solution) + diagonal % solution, rhs) < 1e-10);
}

// The gradient of the mean loss, computed here, must meet the elastic net's conditions.
BOOST_AUTO_TEST_CASE(wide_multinomial_fits_are_optimal) {
  const arma::mat x = Random(4).sparse(60, 250, 0.3);
  constexpr double kLambda = 0.01;
  for (const bool sparse : {false, true}) {
    for (const double ratio : {0.0, 0.02, 0.9}) {
      const Data data = labelled(x, sparse, 4);
      const Result result = solve(*make_loss("multinomial", data),
                                  *make_penalty({"elastic-net", {{"l1-ratio", ratio}}}), kLambda,
                                  {.tolerance = 1e-10});
      BOOST_TEST((result.status == Status::kConverged));
      const arma::mat w = result.solution.head_rows(x.n_cols);
      arma::mat residual = arma::exp(arma::join_rows(x, arma::ones(x.n_rows)) * result.solution);
      residual.each_col() /= arma::sum(residual, 1);
      for (Index i = 0; i < x.n_rows; ++i) residual(i, static_cast<Index>(data.targets[i])) -= 1;
      const arma::mat slope = x.t() * residual / 60 + kLambda * (1 - ratio) * w;
      const arma::mat subgradient = arma::clamp(w - slope, -kLambda * ratio, kLambda * ratio);
      BOOST_TEST(arma::abs(slope + subgradient).max() < 1e-5);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
