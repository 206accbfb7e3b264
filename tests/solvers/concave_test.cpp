// MCP and SCAD: stationary points, in about as few steps as the lasso takes.
#include <proxnewton/penalty_combinators.hpp>

#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(concave_solves)

// How far the gradient is from minus the subdifferential of the penalty with its default gamma.
double folded_violation(const std::string& name, const arma::mat& w, const arma::mat& gradient,
                        double lambda) {
  double worst = 0;
  for (Index j = 0; j < w.n_elem; ++j) {
    const double size = std::abs(w[j]);
    const double falling = name == "mcp" ? lambda - size / 3 : (3.7 * lambda - size) / 2.7;
    const double slope = std::clamp(falling, 0.0, lambda);
    worst = std::max(worst, size == 0 ? std::abs(gradient[j]) - lambda
                                      : std::abs(gradient[j] + std::copysign(slope, w[j])));
  }
  return worst;
}

BOOST_AUTO_TEST_CASE(a_path_takes_few_steps_for_each_lambda) {
  Regression problem("squared", 80, 300, 1, 3);
  problem.x = arma::normalise(problem.x) * std::sqrt(80.0);
  const auto loss = problem.make();
  for (const std::string name : {"mcp", "scad"}) {
    // Inside a combinator the concave part is known only as a whole.
    for (const auto& penalty : {make_penalty(name), make_blockwise({{make_penalty(name)}})}) {
      const Path path =
          solve_path(*loss, *penalty, {.count = 30, .min_ratio = 0.02}, {.tolerance = 1e-8});
      BOOST_TEST((path.status == Status::kConverged), path.message);
      Index steps = 0;
      for (const Fit& fit : path.fits) {
        const arma::mat solution = fit.solution();
        const arma::vec gradient = problem.x.t() * (problem.predictions(solution) - problem.y) / 80;
        BOOST_TEST(folded_violation(name, solution.head_rows(300), gradient, fit.lambda) < 1e-6);
        steps += fit.iterations;
      }
      BOOST_TEST(path.fits.back().nonzeros > 15);
      BOOST_TEST(steps < 4 * path.fits.size());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_graph_is_stationary_with_fewer_samples_than_variables) {
  Random random(4);
  const arma::mat s =
      arma::cor(random.normal(30, 40) + random.normal(30, 3) * random.normal(3, 40) / 2);
  const auto loss = make_loss("logdet", {.covariance = s});
  for (const std::string name : {"mcp", "scad"}) {
    const Path path =
        solve_path(*loss, *make_penalty(name), {.lambdas = {0.5, 0.4, 0.3}}, {.tolerance = 1e-8});
    BOOST_TEST((path.status == Status::kConverged), path.message);
    for (const Fit& fit : path.fits) {
      const arma::mat theta = fit.solution();
      BOOST_TEST(folded_violation(name, theta, s - arma::inv_sympd(theta), fit.lambda) < 1e-6);
      BOOST_TEST(fit.iterations <= 5);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
