#include "solvers/selection/relax/refit_stop.hpp"

#include "tests/support.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(refit_stop)

// The optimality at which a run ends whose error is `factor` optimality^2, and halves its
// optimality.
double final_optimality(double factor, bool newton_steps) {
  RefitStop stop(1e-6, newton_steps);
  double optimality = 1e-2;
  while (!stop.is_met({.objective = 1 + factor * optimality * optimality, .optimality = optimality},
                      1)) {
    optimality /= 2;
  }
  return optimality;
}

BOOST_AUTO_TEST_CASE(the_error_ends_at_about_a_hundredth_of_the_tolerance) {
  for (const double factor : {1.0, 1e3, 1e6}) {
    const double error = factor * std::pow(final_optimality(factor, true), 2);
    BOOST_TEST(error <= 1e-8);
    BOOST_TEST(error > 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(without_newton_steps_a_large_factor_is_assumed) {
  BOOST_TEST(final_optimality(1, false) <= 1e-6);
  BOOST_TEST(!RefitStop(1e-6, true).is_met({.optimality = 1e-5}, 1));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
