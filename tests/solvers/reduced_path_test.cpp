// Paths on reduced problems, against the optimality conditions of the whole problem.
#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(reduced_paths)

// Groups of whole rows, and groups that take single coefficients from different rows.
BOOST_AUTO_TEST_CASE(groups_of_several_outputs_are_optimal_and_certified) {
  Random random(1);
  const arma::mat x = random.normal(40, 240) + 1;
  const arma::mat y = x.head_cols(6) * random.normal(6, 3) + random.normal(40, 3);
  for (const Index shift : {0, 1, 40}) {
    BOOST_TEST_INFO_SCOPE("shift " << shift);
    arma::mat groups(240, 3);
    for (Index j = 0; j < groups.n_elem; ++j) {
      const Index group = (j % 240 + j / 240 * shift) % 240 / 2;
      groups[j] = static_cast<double>(group);
    }
    const auto path_at = [&](double tolerance) {
      return solve_path(*make_loss("squared", {x, y}),
                        *make_penalty({"group-lasso", {{"groups", groups}}}),
                        {.count = 25, .min_ratio = 0.1}, {.tolerance = tolerance});
    };
    const Path tight = path_at(1e-12);
    const Path loose = path_at(0.03);
    for (Index k = 0; k < 25; k += 3) {
      const Fit& fit = tight.fits.at(k);
      const arma::mat w = fit.solution().head_rows(240);
      const arma::mat residual = (x * w - y).eval().each_row() + fit.solution().row(240);
      const arma::mat gradient = x.t() * residual / 40;
      double objective = arma::accu(arma::square(residual)) / 80;
      double worst = arma::abs(arma::mean(residual)).max();
      for (int group = 0; group < 120; ++group) {
        const arma::uvec own = arma::find(groups == group);
        const arma::vec slope = gradient(own), values = w(own);
        const double length = arma::norm(values);
        objective += fit.lambda * length;
        worst = std::max(worst, length == 0 ? arma::norm(slope) - fit.lambda
                                            : arma::norm(slope + fit.lambda / length * values));
      }
      BOOST_TEST(worst <= 1e-5 * fit.lambda);
      BOOST_TEST(std::abs(fit.objective / objective - 1) <= 1e-12);
      BOOST_TEST(fit.nonzeros == arma::accu(w != 0));
      BOOST_TEST(loose.fits.at(k).objective - objective <=
                 loose.fits[k].duality_gap.value_or(-1) + 1e-13);
    }
  }
}

// Eight coefficients have no penalty, but may not be negative.
BOOST_AUTO_TEST_CASE(bounds_on_one_side_leave_a_screened_path_its_gap) {
  for_each_regression(90, 300, 0.5, [](Regression problem) {
    problem.factors.tail(8).zeros();
    arma::mat lower(300, 1, arma::fill::value(-kInfinity));
    lower.tail_rows(8).zeros();
    const auto path_at = [&](double tolerance) {
      const Choice penalty{"l1", {{"factors", arma::mat(problem.factors)}, {"lower", lower}}};
      return solve_path(*problem.make(), *make_penalty(penalty), {.count = 12, .min_ratio = 0.2},
                        {.tolerance = tolerance});
    };
    const Path tight = path_at(1e-10);
    const Path loose = path_at(0.01);
    for (Index k = 1; k < 12; ++k) {
      const Fit& best = tight.fits.at(k);
      BOOST_TEST(best.shortcuts.back() == "screening");
      BOOST_TEST(best.duality_gap.value_or(1) <= 1e-10 * best.objective);
      // A coefficient at its bound is left out here, and must not gain by rising.
      Regression free = problem;
      const double objective = problem.objective(best.solution(), best.lambda);
      for (Index j = 292; j < 300; ++j) {
        arma::mat raised = best.solution();
        if (raised[j] != 0) continue;
        free.factors[j] = 1e9;
        raised[j] = 1e-6;
        BOOST_TEST(problem.objective(raised, best.lambda) >= objective - 1e-11);
      }
      BOOST_TEST(free.violation(best.solution(), best.lambda) < 2e-5);
      BOOST_TEST(problem.objective(loose.fits.at(k).solution(), best.lambda) - objective <=
                 loose.fits[k].duality_gap.value_or(-1) + 1e-13);
    }
  });
}

// So many entries are checked from a 16-bit copy, and along chords.
BOOST_AUTO_TEST_CASE(a_large_wide_path_is_optimal_in_every_column) {
  const Regression problem("logistic", 130, 8000, 1, 9);
  const Path path = solve_path(*problem.make(), *problem.penalty(), {.count = 70, .min_ratio = 0.1},
                               {.tolerance = 1e-10});
  for (Index k = 30; k < 70; k += 4) {
    BOOST_TEST(problem.violation(path.fits.at(k).solution(), path.fits[k].lambda) < 2e-5);
  }
}

BOOST_AUTO_TEST_CASE(the_callback_gets_whole_points) {
  Regression problem("logistic", 40, 200, 1, 3);
  problem.intercept = false;
  Index calls = 0;
  Settings settings;
  settings.callback = [&](const IterationRecord& record, const arma::mat& x) {
    ++calls;
    BOOST_TEST_REQUIRE(x.n_rows == 200U);
    BOOST_TEST(problem.objective(x, 0) <= record.objective + 1e-12);
    return true;
  };
  const Path path = solve_path(*problem.make(), *problem.penalty(), {.count = 20}, settings);
  BOOST_TEST((path.status == Status::kConverged && calls >= 20));
}

// A component that is named gets whole points, so these two paths share no numbering.
BOOST_AUTO_TEST_CASE(concave_paths_agree_with_those_on_whole_points) {
  const Regression problem("squared", 120, 300, 1, 5);
  const arma::mat factors = arma::linspace(0.7, 1.5, 300);
  const auto path_with = [&](const char* hessian) {
    return solve_path(
        *problem.make(), *make_penalty({"mcp", {{"factors", factors}, {"gamma", 20}}}),
        {.count = 20, .min_ratio = 0.1}, {.components = {.hessian = hessian}, .tolerance = 1e-9});
  };
  const Path reduced = path_with("auto");
  const Path whole = path_with("sampled");
  for (Index k = 0; k < 20; ++k) {
    BOOST_TEST(arma::abs(reduced.fits.at(k).solution() - whole.fits.at(k).solution()).max() <=
               1e-6);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
