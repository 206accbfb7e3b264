// Hard inputs that have a solution.
#include "tests/robustness/hardships.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(solvable)

// Calls `check` with each loss and penalty. Storage and standardization take turns.
void for_each_model(const Names& losses, const Names& penalties, arma::SizeMat size, double density,
                    Index turn, const std::function<void(Problem&, Random&)>& check) {
  for (const std::string& loss : losses) {
    for (const std::string& penalty : penalties) {
      Random random(++turn);
      Problem problem(loss, penalty, size.n_rows, size.n_cols, density, random);
      problem.storage = density < 0.1 ? DataMatrix::Storage::kSparse : kStorages.at(turn % 3);
      problem.standardize = random.below(3) == 0;
      check(problem, random);
    }
  }
}

// Where every probability rounds to 0 or 1, the curvature between classes is lost.
void check_ends_at_rounding(const Problem& problem) {
  const Result result = problem.solve({.tolerance = 1e-10, .max_iterations = 80});
  BOOST_TEST((result.status == Status::kRoundingLimit), result.message);
  BOOST_TEST(result.objective < 1e-17);
  BOOST_TEST(untruth({problem, result.solution, problem.lambda}, result, 1e-10) == "");
}

BOOST_AUTO_TEST_CASE(each_hardship_with_each_loss_and_penalty) {
  Index turn = 0;
  for (const Hardship& hardship : kHardships) {
    BOOST_TEST_INFO_SCOPE(hardship.name);
    for_each_model(
        kLinearLosses, kBlockPenalties, arma::size(40, 8), 0.6, turn += 100,
        [&](Problem& problem, Random& random) {
          harden(problem, {&hardship}, random);
          const Result result = check_solved(problem);
          if (hardship.name == "a huge lambda" && !among(problem.penalty, {"ridge", "box"})) {
            BOOST_TEST(result.nonzeros == 0, problem.title());
          }
          if (hardship.name == "nothing")
            BOOST_TEST(
                (result.duality_gap.has_value() == problem.convex() || problem.loss == "cox"),
                problem.title());
        });
  }
}

BOOST_AUTO_TEST_CASE(each_hardship_on_a_path) {
  Index turn = 0;
  for (const Hardship& hardship : kHardships) {
    if (mentions(hardship.name, "lambda")) continue;
    BOOST_TEST_INFO_SCOPE(hardship.name);
    const Index seed = 10 * turn++;
    for_each_model(kLinearLosses, {kBlockPenalties[turn % 7]}, arma::size(30, 20), 0.5, seed,
                   [&](Problem& problem, Random& random) {
                     harden(problem, {&hardship}, random);
                     check_path_solved(problem, {.count = 8, .min_ratio = 0.1});
                   });
  }
}

BOOST_AUTO_TEST_CASE(one_column_and_far_more_columns_than_rows) {
  for (const arma::SizeMat size : {arma::size(20, 1), arma::size(8, 400)}) {
    for_each_model(
        kLinearLosses, kBlockPenalties, size, 0.6, 0, [&](Problem& problem, Random& random) {
          harden(problem, {}, random);
          const bool perfect =
              size.n_cols > 1 && problem.penalty == "box" && problem.loss == "multinomial";
          perfect ? check_ends_at_rounding(problem) : void(check_solved(problem));
        });
  }
}

// Large enough for sampled rows, growing working sets, and columns in place of a Gram matrix.
BOOST_AUTO_TEST_CASE(each_hardship_behind_the_shortcuts) {
  Index turn = 0;
  for (const Hardship& hardship : kHardships) {
    BOOST_TEST_INFO_SCOPE(hardship.name);
    for (const auto& [size, density] :
         {std::pair(arma::size(4000, 10), 0.7), {arma::size(700, 260), 0.03}}) {
      const Names loss{kLinearLosses[++turn * 3 % 10]};
      for_each_model(loss, {kBlockPenalties[turn % 5]}, size, density, turn,
                     [&](Problem& problem, Random& random) {
                       problem.lambda = 1e-3;
                       harden(problem, {&hardship}, random);
                       check_solved(problem);
                     });
    }
  }
}

BOOST_AUTO_TEST_CASE(scales_change_neither_the_answer_nor_the_effort) {
  const Names penalties{"l1", "ridge", "group-lasso", "sparse-group-lasso", "box"};
  for_each_model(
      kLinearLosses, penalties, arma::size(60, 8), 0.7, 0, [&](Problem& problem, Random& random) {
        harden(problem, {}, random);
        const Result plain = check_solved(problem, {.tolerance = 1e-12});
        for (const auto& [of_samples, of_targets] :
             {std::pair(1e-9, 1e9), {1e9, 1e-9}, {1e9, 1.0}, {1e-9, 1e-9}}) {
          Problem scaled = problem;
          const double grown = scaled.rescale(of_samples, of_targets);
          scaled.weights *= of_samples;
          const Result result = check_solved(scaled, {.tolerance = 1e-12});
          const arma::mat change =
              result.solution.head_rows(8) / grown - plain.solution.head_rows(8);
          BOOST_TEST(arma::abs(change).max() < 1e-4, scaled.title());
          BOOST_TEST(result.iterations <= plain.iterations + 3,
                     scaled.title() << ": " << result.iterations << " for " << plain.iterations);
        }
      });
}

BOOST_AUTO_TEST_CASE(a_class_of_three_in_twenty_thousand) {
  const Names classifiers{"logistic", "squared-hinge", "multinomial"};
  for_each_model(classifiers, {"l1", "group-lasso"}, arma::size(20000, 4), 0.5, 0,
                 [&](Problem& problem, Random& random) {
                   problem.draw_targets(random);
                   const auto rare = static_cast<double>(problem.classes() - 1);
                   Index seen = 0;
                   for (double& label : problem.y) label = label == rare && ++seen > 3 ? 0 : label;
                   problem.lambda = 1e-6;
                   const Result result = check_solved(problem);
                   BOOST_TEST(result.duality_gap.has_value(), problem.title());
                   BOOST_TEST(result.iterations < 40, problem.title());
                 });
}

BOOST_AUTO_TEST_CASE(nearly_separable_classes_at_a_tiny_lambda) {
  const Names losses{"logistic", "squared-hinge", "multinomial"};
  for (const Index samples : {60, 3000}) {
    for_each_model(losses, {"l1", "ridge", "group-lasso"}, arma::size(samples, 6), 1, 0,
                   [&](Problem& problem, Random& random) {
                     problem.draw_targets(random, 0.01);
                     problem.weights.head(3).zeros();
                     problem.lambda = 1e-9;

                     check_solved(problem, {.tolerance = 1e-8});
                   });
  }
}

BOOST_AUTO_TEST_CASE(large_counts_with_unscaled_columns) {
  for_each_model({"poisson", "tweedie", "gamma"}, {"l1", "ridge", "group-lasso"},
                 arma::size(300, 6), 1, 0, [&](Problem& problem, Random& random) {
                   problem.draw_targets(random);
                   problem.y *= 2e5;
                   for (Index j = 0; j < 6; ++j)
                     change_column(problem, j, [&](double entry, Index) {
                       return (entry + 3) * std::pow(10, j);
                     });
                   for (const bool intercept : {false, true}) {
                     problem.intercept = intercept;
                     check_solved(problem);
                   }
                 });
}

BOOST_AUTO_TEST_CASE(targets_with_a_large_mean_or_no_spread) {
  for_each_model({"squared", "huber", "student-t"}, {"l1", "ridge"}, arma::size(50, 6), 1, 0,
                 [&](Problem& problem, Random& random) {
                   problem.draw_targets(random);
                   problem.y += 1e9;
                   check_solved(problem, {});
                   problem.y.fill(3.3);
                   check_solved(problem, {});
                   check_path_solved(problem, {.count = 3});
                 });
}

BOOST_AUTO_TEST_CASE(a_warm_start_gives_the_answer_of_a_cold_one) {
  for_each_model(
      kLinearLosses, {"l1", "ridge", "group-lasso", "box"}, arma::size(50, 8), 0.7, 0,
      [&](Problem& problem, Random& random) {
        harden(problem, {}, random);
        const Result cold = check_solved(problem);
        for (const double distance : {1e-3, 3.0, 1e4}) {
          BOOST_TEST_INFO_SCOPE("from " << distance << " away");
          const arma::mat start =
              cold.solution + distance * random.normal(cold.solution.n_rows, problem.outputs());
          const Result warm = check_solved(problem, {.tolerance = 1e-10, .start = start});
          if (cold.convex)
            BOOST_TEST(std::abs(warm.objective - cold.objective) < 1e-9, problem.title());
        }
      });
}

BOOST_AUTO_TEST_CASE(a_tolerance_below_rounding_ends_promptly_and_says_so) {
  for_each_model(kLinearLosses, {"l1", "ridge", "group-lasso", "mcp", "slope"}, arma::size(50, 8),
                 0.7, 0, [&](Problem& problem, Random& random) {
                   harden(problem, {}, random);
                   const Result enough = problem.solve({.tolerance = 1e-12});
                   const Result result = problem.solve({.tolerance = 1e-30});
                   BOOST_TEST_INFO_SCOPE(problem.title() << ": " << result.message);
                   BOOST_TEST(mentions(result.message, "rounding errors"));
                   BOOST_TEST((result.status == Status::kRoundingLimit));
                   BOOST_TEST(result.iterations <= 4 * enough.iterations + 20);
                   BOOST_TEST(Oracle(problem, result.solution, problem.lambda).gain() < 1e-20);
                 });
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
