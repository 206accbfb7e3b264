// The default lambdas, against closed forms.
#include <proxnewton/iterative_prox.hpp>
#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(grids)

// Centred, orthonormal columns: the curvature is 1, and minus the gradient at zero is
// (3, 0.5, -1) times the unit.
Data orthonormal_data(double unit = 1) {
  arma::mat x{{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}};
  const arma::mat y = unit * (x * arma::vec{3, 0.5, -1} + 2);
  return {.samples = std::move(x), .targets = y};
}

arma::vec grid_ends(const Choice& penalty, double unit, PathSettings path = {}) {
  path.count = 2;
  return path_lambdas(*make_loss("squared", orthonormal_data(unit)), *make_penalty(penalty), path);
}

// The same function, with no capability.
std::shared_ptr<ProxOperator> plain_copy(const std::shared_ptr<ProxOperator>& penalty) {
  return make_prox_operator(
      [penalty](const arma::mat& x, double lambda) { return penalty->value(x, lambda); },
      [penalty](arma::mat& z, double step, double lambda) { penalty->prox(z, step, lambda); });
}

BOOST_AUTO_TEST_CASE(the_search_finds_what_each_formula_gives) {
  for (const Description& description : registry().list(Role::kPenalty)) {
    if (description.name == "trace") continue;  // It takes no vector.
    const Layout layout{6};
    const auto penalty = make_penalty(
        {description.name, description.example ? description.example(layout) : Options()});
    if (penalty->as<LargestLambda>() == nullptr || penalty->as<ConcaveSplit>() != nullptr) {
      continue;
    }
    for (const double unit : {1e-6, 1.0, 1e6}) {
      // Its quadratic part then leaves a thousandth of the coefficients long before they vanish.
      if (description.name == "elastic-net" && unit > 1) continue;
      BOOST_TEST_INFO_SCOPE(description.name << " in the unit " << unit);
      Data data = sample_data({"count"});
      data.targets *= unit;
      for (const char* name : {"squared", "poisson"}) {
        const auto loss = make_loss(name, data);
        const double formula = largest_lambda(*loss, *penalty);
        const double ratio = formula / largest_lambda(*loss, *plain_copy(penalty));
        // An iterative mapping has no formula, but a bound from above.
        const double allowed = penalty->as<IterativeProx>() != nullptr ? 1e-2 : 1e-5;
        BOOST_TEST((ratio > 1 - 1e-5 && ratio < 1 + allowed), name << ": " << ratio);
      }
    }
  }
}

// The first pair enters at half the range of the gradient.
BOOST_AUTO_TEST_CASE(the_zero_sum_lasso_starts_where_a_pair_enters) {
  const auto penalty = make_penalty({"l1-affine", {{"total", 0}}});
  const Path path = solve_path(*make_loss("squared", orthonormal_data()), *penalty);
  BOOST_TEST(std::abs(path.fits.at(0).lambda - 2) < 1e-5);
  BOOST_TEST(path.fits.at(0).nonzeros == 0);
  BOOST_TEST(path.fits.at(1).nonzeros == 2);
}

BOOST_AUTO_TEST_CASE(a_limit_need_not_be_zero) {
  // At w = (1, 0.5, -1), the first coefficient pulls with 2.
  check_near(grid_ends("deadzone", 1), column({2, 0.02}), 1e-5);
  // At w = (3, 1, 1), the last pulls with 2.
  check_near(grid_ends("hinge", 1), column({2, 0.02}), 1e-5);
  // There is none under `max`. Lowering the largest entry by 3 takes 3 + 0.5.
  check_near(grid_ends("max", 1), column({3.5, 0.035}), 1e-5);
}

// Ridge multiplies the coefficients by 1 / (1 + lambda).
BOOST_AUTO_TEST_CASE(a_quadratic_part_is_measured_against_the_curvature) {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    BOOST_TEST_INFO_SCOPE(unit);
    check_near(grid_ends("ridge", unit) / column({999, 0.01}), column({1, 1}), 2e-3);
    const arma::vec ends = grid_ends("elastic-net", unit);
    check_near(ends / column({6 * unit, 0.01 * std::min(6 * unit, 2.0)}), column({1, 1}), 1e-5);
    check_near(grid_ends("l1", unit) / unit, column({3, 0.03}), 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(one_large_column_does_not_cut_a_ridge_path_short) {
  Data data = orthonormal_data();
  data.samples = arma::mat(data.samples.to_dense() * arma::diagmat(arma::vec{1e3, 1, 1}));
  const arma::vec lambdas = path_lambdas(*make_loss("squared", data), *make_penalty("ridge"));
  check_near(column({lambdas.front() / 1e9, lambdas.back() / 0.01}), column({1, 1}), 5e-3);
}

BOOST_AUTO_TEST_CASE(a_given_ratio_is_kept) {
  for (const char* penalty : {"ridge", "elastic-net", "l1"}) {
    const arma::vec ends = grid_ends(penalty, 1e3, {.min_ratio = 0.01});
    BOOST_TEST(std::abs(ends[1] / ends[0] - 0.01) < 1e-15, penalty);
  }
}

// The noise's variance is 1e-8, far below the lasso's bias at the default's last lambda.
BOOST_AUTO_TEST_CASE(cross_validation_extends_an_automatic_grid_and_no_other) {
  Random random(3);
  const arma::mat x = random.normal(50, 3);
  const Data data{.samples = x, .targets = x * arma::vec{1, -2, 3} + 1e-4 * random.normal(50)};
  Index last_done = 0;
  const auto count = [&](Index done, Index total) {
    BOOST_TEST((done == ++last_done && done <= total));
    return true;
  };
  const Validation longer =
      cross_validate("squared", data, "l1",
                     {.path = {.count = 20}, .fold_count = 4, .callback = count}, {.threads = 1});
  BOOST_TEST(longer.path.fits.size() == 20);
  BOOST_TEST(longer.mean(longer.best.value()) < 2e-8);
  BOOST_TEST(mentions(longer.notes.back(), "extended"));

  const Validation given =
      cross_validate("squared", data, "l1", {.path = {.count = 20, .min_ratio = 0.01}});
  BOOST_TEST(given.mean(given.best.value()) > 1e-3);
  BOOST_TEST(mentions(given.notes.at(0), "smallest one tried"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
