#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(paths)

BOOST_AUTO_TEST_CASE(the_largest_lambda_is_the_first_to_give_zero) {
  for_each_regression(90, 25, 0.6, [](const Regression& problem) {
    const double largest = largest_lambda(*problem.make(), *problem.penalty());
    const auto penalized_nonzeros = [&](double lambda) {
      const Result result =
          solve(*problem.make(), *problem.penalty(), lambda, {.tolerance = 1e-14});
      return arma::accu(result.solution.head_rows(25) % problem.factors != 0);
    };
    BOOST_TEST(penalized_nonzeros(largest * (1 + 1e-6)) == 0);
    BOOST_TEST(penalized_nonzeros(largest * (1 - 1e-5)) == 1);
  });
}

BOOST_AUTO_TEST_CASE(every_lambda_is_optimal_in_every_column) {
  for_each_regression(50, 400, 0.3, [](const Regression& problem) {
    for (const auto storage : kStorages) {
      const Path path = solve_path(*problem.make(storage), *problem.penalty(),
                                   {.count = 30, .min_ratio = 0.05}, {.tolerance = 1e-10});
      BOOST_TEST_REQUIRE(path.fits.size() == 30);
      BOOST_TEST((path.status == Status::kConverged), path.message);
      BOOST_TEST(path.fits[0].nonzeros == arma::accu(problem.factors == 0));
      BOOST_TEST(path.fits.back().shortcuts.back() == "screening");
      for (Index k = 2; k < 30; k += 3) {
        BOOST_TEST(problem.violation(path.fits[k].solution(), path.fits[k].lambda) < 2e-5);
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(loose_certificates_hold_for_the_whole_problem) {
  Regression problem("logistic", 60, 500, 1, 11);
  const auto loss = problem.make();
  const Path exact = solve_path(*loss, *problem.penalty(), {.count = 40}, {.tolerance = 1e-12});
  const Path loose = solve_path(*loss, *problem.penalty(), {.count = 40}, {.tolerance = 0.03});
  for (Index k = 0; k < 40; ++k) {
    BOOST_TEST(loose.fits[k].duality_gap.value_or(-1) >=
               loose.fits[k].objective - exact.fits[k].objective - 1e-14);
  }
}

// Paths on such data go on from the normal equations, where single solves pass over the samples.
BOOST_AUTO_TEST_CASE(tall_least_squares_paths_agree_with_single_solves) {
  for (int variant = 0; variant < 16; ++variant) {
    BOOST_TEST_INFO_SCOPE("variant " << variant);
    Regression problem("squared", 300, 20, 1, variant);
    problem.intercept = (variant & 1) != 0;
    if ((variant & 2) != 0) problem.complicate(variant);
    if ((variant & 4) != 0) problem.x.col(7) = problem.x.col(2);
    const bool nearly_perfect = (variant & 8) != 0;
    if (nearly_perfect) {
      problem.y = 1e-7 * problem.y + problem.x.head_cols(3) * arma::vec{3, -2, 1} + problem.offset;
    }
    const auto loss = problem.make(kStorages.at(variant % 3));
    const PathSettings lambdas{.count = 40, .min_ratio = nearly_perfect ? 1e-6 : 1e-3};
    const Path tight = solve_path(*loss, *problem.penalty(), lambdas, {.tolerance = 1e-9});
    const Path loose = solve_path(*loss, *problem.penalty(), lambdas, {.tolerance = 0.03});
    BOOST_TEST((tight.status == Status::kConverged), tight.message);
    for (Index k = 4; k < 40; k += 5) {
      const double lambda = tight.fits.at(k).lambda;
      const Result single = solve(*loss, *problem.penalty(), lambda, {.tolerance = 1e-12});
      const double best = problem.objective(single.solution, lambda);
      for (const Fit* fit : {&tight.fits[k], &loose.fits.at(k)}) {
        const double reached = problem.objective(fit->solution(), lambda);
        BOOST_TEST(std::abs(fit->objective - reached) <= 1e-10 * best);
        BOOST_TEST(reached - best <= fit->duality_gap.value_or(-1) + 1e-11 * best);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(deferred_gradients_are_no_nearer_to_zero_than_the_true_ones) {
  for_each_regression(70, 150, 0.3, [](const Regression& problem) {
    for (const auto storage : kStorages) {
      const auto loss = problem.make(storage);
      auto& screening = *loss->as<Screening>();
      Random random(5);
      std::vector<arma::mat> points(11, loss->initial_point());
      screening.focus(arma::uvec{0, 4, 9});
      for (arma::mat& x : points) {
        for (const Index j : {0, 4, 9}) x[j] = random.uniform(-1, 1);
        screening.defer(x, {});
      }
      const std::vector<arma::mat> deferred = screening.deferred_gradients();
      screening.focus(std::nullopt);
      for (Index k = 0; k < points.size(); ++k) {
        arma::mat gradient;
        loss->evaluate(points[k], &gradient);
        for (const Index j : {0, 4, 9}) gradient[j] = deferred.at(k)[j];
        const arma::mat margin = arma::abs(deferred.at(k)) - arma::abs(gradient);
        BOOST_TEST(margin.min() >= -1e-13);
        BOOST_TEST(arma::abs(deferred[k] - gradient).max() <= 1e-5);
      }
    }
  });
}

BOOST_AUTO_TEST_CASE(a_lambda_that_fails_loses_no_others) {
  const Regression problem("logistic", 20, 60, 1, 2);  // Separable, so lambda = 0 has no solution.
  const Path path =
      solve_path(*problem.make(), *problem.penalty(), {.lambdas = {0.05, 0, 0.2, 0.1}});
  BOOST_TEST_REQUIRE(path.fits.size() == 4);
  BOOST_TEST((path.status == Status::kUnbounded));
  BOOST_TEST(path.fits[0].lambda == 0.2);
  for (Index k = 0; k < 3; ++k) BOOST_TEST(path.fits[k].converged());
  BOOST_TEST(mentions(path.message, "at lambda 0,"));
}

BOOST_AUTO_TEST_CASE(a_cancelled_path_keeps_its_finished_part) {
  const Regression problem("squared", 50, 100, 1, 3);
  const auto loss = problem.make();
  int seen = 0;
  const Path path = solve_path(*loss, *problem.penalty(),
                               {.callback = [&](const Fit&, Index) { return ++seen < 7; }});
  BOOST_TEST((path.status == Status::kCancelled));
  BOOST_TEST(path.fits.size() == 7);
  // The loss is whole again afterwards.
  const Result after = solve(*loss, *problem.penalty(), 0.01, {.tolerance = 1e-10});
  BOOST_TEST(problem.violation(after.solution, 0.01) < 2e-5);
}

BOOST_AUTO_TEST_CASE(bad_requests_are_refused) {
  const Regression problem("squared", 10, 3, 1, 3);
  const auto refused = [&](const Choice& penalty, const PathSettings& path,
                           std::string_view words) {
    check_refused([&] { solve_path(*problem.make(), *make_penalty(penalty), path); }, words);
  };
  refused("l1", {.lambdas = {1, -2}}, "at least 0, not -2");
  refused("l1", {.count = 0}, "count of lambdas");
  refused("l1", {.min_ratio = 1.5}, "(0, 1), not 1.5");
  refused("nonnegative", {}, "constraint");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
