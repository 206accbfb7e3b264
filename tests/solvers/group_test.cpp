// Group penalties and many responses, against their optimality conditions.
#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(group_solves)

struct GroupedRegression {
  GroupedRegression(Index samples, Index features, Index outputs, Index group_size)
      : size(group_size) {
    Random random(samples + features);
    x = random.normal(samples, features);
    for (Index j = 1; j < features; ++j) x.col(j) = 0.6 * x.col(j) + 0.8 * x.col(j - 1);
    y = x.head_cols(8) * random.normal(8, outputs) + 2 * random.normal(samples, outputs) + 1;
    labels = arma::floor(arma::regspace(0, static_cast<double>(features - 1)) /
                         static_cast<double>(size));
  }

  // The largest distance of a group's gradient from minus the subdifferential, over lambda.
  double violation(const Fit& fit) const {
    const arma::mat solution = fit.solution();
    const arma::mat w = solution.head_rows(x.n_cols);
    arma::mat residual = x * w - y;
    residual.each_row() += solution.row(x.n_cols);
    const arma::mat gradient = x.t() * residual / (static_cast<double>(x.n_rows) * fit.lambda);
    double worst = 0;
    for (Index first = 0; first < x.n_cols; first += size) {
      const arma::mat own = w.rows(first, first + size - 1);
      const arma::mat slope = gradient.rows(first, first + size - 1);
      const double length = arma::norm(own, "fro");
      worst = std::max(worst, length == 0 ? arma::norm(slope, "fro") - 1
                                          : arma::norm(slope + own / length, "fro"));
    }
    return worst;
  }

  Index size;
  arma::mat x, y, labels;
};

// Wide with one response and with many, and tall with many: H is held by columns, and as one Gram
// matrix for all responses.
BOOST_AUTO_TEST_CASE(paths_are_optimal_in_each_form_of_the_hessian) {
  for (const GroupedRegression& problem :
       {GroupedRegression(40, 800, 1, 20), GroupedRegression(20, 400, 6, 8),
        GroupedRegression(150, 40, 12, 1), GroupedRegression(70, 40, 12, 1)}) {
    for (const auto storage : kStorages) {
      const auto loss = make_loss(
          "squared",
          {.samples = stored_as(problem.x, storage), .targets = problem.y, .intercept = true});
      const auto penalty = make_penalty({"group-lasso", {{"groups", problem.labels}}});
      const Path path =
          solve_path(*loss, *penalty, {.count = 8, .min_ratio = 0.02}, {.tolerance = 1e-9});
      BOOST_TEST((path.status == Status::kConverged), path.message);
      BOOST_TEST(path.fits.back().nonzeros > 300);
      for (const Fit& fit : path.fits) BOOST_TEST(problem.violation(fit) < 1e-4);
    }
  }
}

// The responses' lassos are independent, though they share the normal equations.
BOOST_AUTO_TEST_CASE(a_lasso_path_with_many_responses_is_that_of_each) {
  const GroupedRegression problem(200, 30, 4, 1);
  const PathSettings lambdas{.lambdas = arma::logspace(0, -2, 30)};
  arma::mat factors(30, 1, arma::fill::ones);
  factors[7] = 0;
  const auto path_of = [&](const arma::mat& y) {
    return solve_path(*make_loss("squared", {.samples = problem.x, .targets = y}),
                      *make_penalty({"l1", {{"factors", factors}}}), lambdas, {.tolerance = 1e-11});
  };
  const Path all = path_of(problem.y);
  BOOST_TEST((all.status == Status::kConverged), all.message);
  BOOST_TEST(all.fits.back().duality_gap.has_value());
  for (Index k = 0; k < problem.y.n_cols; ++k) {
    const arma::mat own = path_of(problem.y.col(k)).fits.back().solution();
    BOOST_TEST(arma::norm(all.fits.back().solution().col(k) - own) < 1e-6);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
