// The rules of stopping, of working sets and of paths, each against its formula.
#include "solvers/methods/newton/working_set_growth.hpp"
#include "solvers/path/predictor.hpp"
#include "solvers/path/run_length.hpp"
#include "solvers/path/screen.hpp"
#include "solvers/termination/schedules.hpp"
#include "solvers/termination/stall.hpp"
#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(driver_rules)

BOOST_AUTO_TEST_CASE(the_gap_waits_until_it_may_be_within_the_tolerance) {
  const auto due = [](double penalty_share, double optimality) {
    return GapSchedule::is_due(
        {.optimality = optimality, .error = GapSchedule::estimate(penalty_share, optimality)},
        1e-6);
  };
  BOOST_TEST(due(1.4e-6, 0.01));
  BOOST_TEST(!due(1.6e-6, 0.01));
  BOOST_TEST(!due(0, 0.02));
  BOOST_TEST(due(1, 1e-6));
  BOOST_TEST(due(0, kNaN));
  BOOST_TEST((GapSchedule::wants_optimality(16, true) && !GapSchedule::wants_optimality(9, true)));
}

BOOST_AUTO_TEST_CASE(a_lambda_of_a_path_takes_up_to_three_further_steps) {
  BOOST_TEST(PathSteps::required(0, 1e-6, 1e-4));
  BOOST_TEST(!PathSteps::required(0, 1e-8, 1e-4));
  BOOST_TEST(!PathSteps::required(1, 1e-6, 1e-4));
  BOOST_TEST(PathSteps::required(2, 1e-3, 1e-4));
  BOOST_TEST(!PathSteps::required(3, 1e-3, 1e-4));
}

BOOST_AUTO_TEST_CASE(divergence_is_looked_for_ever_more_rarely_and_after_steep_falls) {
  using Reason = DivergenceSchedule::Reason;
  DivergenceSchedule schedule;
  std::map<Reason, std::vector<Index>> found;
  for (Index k = 0; k < 70; ++k) found[schedule.observe(k, k < 20 ? 1 : -8, 1)].push_back(k);
  BOOST_TEST(found[Reason::kRoutine] == (std::vector<Index>{8, 16, 32}));
  // The objective stood still from 32 to 64, and fell from 16 to 32.
  BOOST_TEST(found[Reason::kSlowing] == std::vector<Index>{64});
  BOOST_TEST(found[Reason::kSteepFall] == std::vector<Index>{20});

  // An objective that falls ever faster, but has gone most of the way to zero.
  DivergenceSchedule positive;
  for (Index k = 0; k < 8; ++k) positive.observe(k, static_cast<double>(70 - k * k), 1);
  BOOST_TEST((positive.observe(8, 6, 1) == Reason::kSlowing));
}

// The first iteration that counts as a stall, or 1000.
Index stall_of(bool newton, const std::function<std::pair<double, double>(double k)>& values) {
  StallDetector detector(newton);
  for (Index k = 0; k < 1000; ++k) {
    const auto [objective, optimality] = values(static_cast<double>(k));
    if (detector.observe(k, {.smooth = objective}, {.optimality = optimality})) return k;
  }
  return 1000;
}

BOOST_AUTO_TEST_CASE(patience_goes_by_the_method_and_the_length_of_the_run) {
  const auto flat_from = [](double last) {
    return [last](double k) { return std::pair(1 + std::max(last - k, 0.0), 1.0); };
  };
  BOOST_TEST(stall_of(true, flat_from(3)) == 10U);
  BOOST_TEST(stall_of(false, flat_from(3)) == 44U);
  BOOST_TEST(stall_of(true, flat_from(100)) == 151U);
  BOOST_TEST(stall_of(true, [](double k) { return std::pair(1.0, std::pow(0.98, k)); }) == 1000U);
  BOOST_TEST(stall_of(true, [](double k) { return std::pair(1.0, 1e-15 * std::pow(0.98, k)); }) ==
             7U);
  const auto excursion = [](double k) { return std::pair(k == 0 ? 1.0 : 2.0, 1.0); };
  BOOST_TEST(stall_of(false, excursion) == 1000U);
  const auto creep = [](double k) { return std::pair(k == 0 ? 1 : 1e-30 * (2 - k / 1e3), 1.0); };
  BOOST_TEST(stall_of(true, creep) == 8U);
}

BOOST_AUTO_TEST_CASE(rounding_explains_a_stall_only_where_little_is_promised) {
  const auto cause = [](double optimality, double gap) {
    return StallCause({.optimality = optimality, .gap = gap}, 1, false);
  };
  BOOST_TEST(cause(1e-7, 1e-5).converged_without_gap(1e-6));
  BOOST_TEST(!cause(1e-7, 1e-5).converged_without_gap(1e-8));
  BOOST_TEST(!cause(1e-7, 0.1).converged_without_gap(1e-6));
  BOOST_TEST(cause(1e-12, 0.1).converged_without_gap(1e-6));
  BOOST_TEST(!cause(1e-4, 1e-5).is_rounding());
  BOOST_TEST(StallCause({.optimality = 1e-4}, 1e-3, false).is_rounding());
}

BOOST_AUTO_TEST_CASE(a_working_set_grows_faster_where_its_newcomers_stay) {
  BOOST_TEST(WorkingSetGrowth(1000).newcomers(0, 1000) == 100U);
  BOOST_TEST(WorkingSetGrowth(1000000).newcomers(0, 5000) == 1500U);
  WorkingSetGrowth growth(25600);
  BOOST_TEST(growth.newcomers(0, 5000) == 400U);
  BOOST_TEST(growth.newcomers(395, 5000) == 790U);
  BOOST_TEST(growth.newcomers(1000, 100) == 500U);
  BOOST_TEST(growth.newcomers(1600, 5000) == 800U);
}

BOOST_AUTO_TEST_CASE(predictions_are_earned_by_slow_starts_and_keep_their_signs) {
  const arma::vec lambdas = arma::logspace(0, -7, 8);
  Predictor predictor;
  const auto start_at = [&](Index k, Index steps) {
    const auto t = static_cast<double>(k);
    Iterate point{arma::vec{t, 3.5 - t}};
    predictor.advance(lambdas, k, point);
    predictor.learn(steps);
    return point.x;
  };
  BOOST_TEST(start_at(1, 2)[0] == 1);
  BOOST_TEST(arma::norm(start_at(2, 1) - arma::vec{3, 0.5}) < 1e-12);
  BOOST_TEST(arma::norm(start_at(3, 1) - arma::vec{4, 0}) < 1e-12);
  BOOST_TEST(start_at(4, 1)[0] == 4);
}

BOOST_AUTO_TEST_CASE(runs_grow_while_guesses_hold_and_further_where_checks_read_a_disk) {
  const arma::vec slow = arma::linspace(1, 0.9, 100);
  const arma::vec halving = arma::exp2(arma::linspace(0, -99, 100) / 2);
  for (const bool streams : {false, true}) {
    RunLength length(streams);
    BOOST_TEST(length.end(slow, 1) == 4U);
    for (int k = 0; k < 3; ++k) length.observe(true);
    BOOST_TEST(length.end(slow, 1) == (streams ? 19U : 10U));
    BOOST_TEST(length.end(slow, 98) == 100U);
    BOOST_TEST(length.end(halving, 1) == (streams ? 3U : 2U));
    length.observe(false);
    BOOST_TEST(length.end(slow, 1) == (streams ? 10U : 6U));
  }
}

BOOST_AUTO_TEST_CASE(the_screen_follows_each_gradient_and_takes_in_what_it_missed) {
  const auto l1 = make_penalty("l1");
  l1->prepare({4});
  Screen screen({4}, *l1);
  const arma::vec x{1, 0, 0, 0};
  // The strong rule keeps gradients above 2 * 0.9 - 1.
  screen.learn(1, arma::vec{-1, 0.85, 0.5, 0.1});
  BOOST_TEST(arma::accu(screen.choose(x, 0.9) + 1) == 1U + 2U);
  // The second gradient falls away, and the third rises to meet lambda.
  screen.learn(0.9, arma::vec{-0.9, 0.7, 0.65, 0.1});
  BOOST_TEST(arma::accu(screen.choose(x, 0.8) + 1) == 1U + 3U);
  BOOST_TEST(screen.holds(x, arma::vec{-0.8, 0.5, 0.8, 0.1}, 0.8));
  BOOST_TEST(!screen.holds(x, arma::vec{-0.8, 0.5, 0.8, 0.9}, 0.8));
  BOOST_TEST(arma::accu(screen.choose(x, 0.8) + 1) == 1U + 3U + 4U);
}

BOOST_AUTO_TEST_CASE(the_screen_follows_no_slope_where_solutions_jump) {
  const auto l1 = make_penalty("l1");
  l1->prepare({4});
  Screen screen({4}, *l1, true);
  screen.learn(1, arma::vec{-1, 0.9, 0, 0.1});
  screen.learn(0.9, arma::vec{-0.9, 0.55, 0.5, 0.1});
  BOOST_TEST(arma::accu(screen.choose(arma::vec{1, 0, 0, 0}, 0.8) + 1) == 1U + 2U);
}

BOOST_AUTO_TEST_CASE(the_screen_chooses_linked_rows_together_and_keeps_flat_ones) {
  // Rows 0 and 1 share a group, and so do rows 1 and 2. Row 4 has no penalty.
  const arma::mat groups{{0, 1}, {1, 2}, {2, 3}, {4, 4}, {5, 5}};
  const arma::mat weights = arma::vec{1, 1, 1, 1, 1, 0};
  const auto penalty = make_penalty({"group-lasso", {{"groups", groups}, {"weights", weights}}});
  penalty->prepare({5, 2});
  Screen screen({5, 2}, *penalty);
  arma::mat gradient(5, 2, arma::fill::zeros);
  gradient(0, 0) = 1;
  screen.learn(1, gradient);
  screen.pin_flat_blocks(1);
  const arma::uvec expected{0, 1, 2, 4};
  BOOST_TEST(std::ranges::equal(screen.choose(arma::zeros(5, 2), 0.9), expected));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
