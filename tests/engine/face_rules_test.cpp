// The rules for penalties that are not separable, and for gaps that are solved for.
#include "solvers/driver/hessian_price.hpp"
#include "solvers/termination/solved_gap_schedule.hpp"
#include "subsolvers/faces/face_newton.hpp"
#include "subsolvers/faces/tied_newton.hpp"
#include "tests/support.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(face_rules)

BOOST_AUTO_TEST_CASE(a_hessian_is_bought_once_one_run_has_spent_its_price) {
  BOOST_TEST(HessianPrice(64 * 30).paid());
  HessianPrice price(64 * 32);
  price.count_step();
  price.begin_run();
  price.count_step();
  BOOST_TEST(!price.paid());
  price.count_step();
  price.begin_run();
  BOOST_TEST(price.paid());
}

BOOST_AUTO_TEST_CASE(short_steps_raise_the_damping_and_full_ones_lower_it) {
  TiedDamping damping;
  const double first = damping.value();
  damping.observe(1);
  BOOST_TEST(damping.value() == first / 4);
  damping.observe(0.125);
  BOOST_TEST(damping.value() == 2 * first);
}

BOOST_AUTO_TEST_CASE(a_step_that_overshoots_sets_the_faces_damping) {
  FaceDamping damping;
  damping.lower();
  BOOST_TEST(damping.value() == 0);
  damping.raise(0.25);
  BOOST_TEST(damping.value() == 1);
  damping.raise(kNaN);
  damping.lower();
  BOOST_TEST(damping.value() == 2);
}

// Hundreds of coefficients lie inside the zone, where the penalty is flat, so faces are singular.
BOOST_AUTO_TEST_CASE(a_face_with_more_variables_than_samples_is_solved) {
  constexpr double kLambda = 0.01;
  constexpr double kWidth = 0.004;
  const arma::mat x = Random(1).normal(60, 900);
  const arma::vec y = x.head_cols(10) * arma::ones(10) + Random(2).normal(60);
  const Result result =
      solve(*make_loss("squared", {.samples = x, .targets = y, .intercept = false}),
            *make_penalty({"deadzone", {{"width", kWidth}}}), kLambda, {.tolerance = 1e-9});
  BOOST_TEST((result.status == Status::kConverged));
  const arma::vec w = result.solution;
  const arma::vec z = w - x.t() * (x * w - y) / 60;
  const arma::vec mapped = z - arma::clamp(z - arma::clamp(z, -kWidth, kWidth), -kLambda, kLambda);
  BOOST_TEST(arma::abs(mapped - w).max() < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_solved_gap_serves_until_the_optimality_has_shrunk) {
  SolvedGapSchedule schedule(1e-4);
  BOOST_TEST((!schedule.is_due(2e-4) && schedule.is_due(1e-4)));
  BOOST_TEST(!schedule.kept_gap({.smooth = 1}));
  schedule.observe(3, 1, {.optimality = 1e-4, .gap = 1e-2});
  BOOST_TEST((!schedule.is_due(1.1e-5) && schedule.is_due(0.9e-5)));
  BOOST_TEST(schedule.kept_gap({.smooth = 0.995}).value_or(0) == 0.005,
             boost::test_tools::tolerance(1e-10));
  BOOST_TEST((!schedule.has_waited_enough(10) && schedule.has_waited_enough(11)));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
