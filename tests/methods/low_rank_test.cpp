// Proximal L-BFGS with the defaults: its parts against their formulas, and its counts.
#include <proxnewton/smooth_combinators.hpp>

#include "tests/methods/planted.hpp"

namespace proxnewton::testing {
namespace {

// g(x) = |A x - b|^2 / 2 for a chain A, which takes x_j to scales_j x_j - 0.6 scales_(j-1) x_(j-1).
// b makes `minimizer` optimal under the l1 norm with lambda 0.1.
struct PlantedChain {
  static constexpr double kLambda = 0.1;
  static constexpr double kLink = 0.6;

  // One in `spacing` entries of the minimizer is not zero. The scales span the factor `spread`.
  PlantedChain(Index size, Index spacing, double spread) : minimizer(size), scales(size), b(size) {
    Random random(size);
    const arma::vec draws = random.normal(size);
    arma::vec residual(size);
    for (Index j = size; j-- > 0;) {
      scales[j] = std::pow(spread, static_cast<double>(j * 37 % 101) / 100);
      minimizer[j] = j % spacing == 0 ? draws[j] / scales[j] : 0;
      const double slope =
          minimizer[j] == 0 ? std::tanh(draws[j]) / 2 : std::copysign(1.0, draws[j]);
      residual[j] = -kLambda * slope / scales[j] + (j + 1 < size ? kLink * residual[j + 1] : 0);
    }
    b = apply(minimizer) - residual;
  }

  arma::mat apply(const arma::mat& x) const {
    arma::mat image = scales % x;
    for (Index j = x.n_elem; j-- > 1;) image[j] -= kLink * image[j - 1];
    return image;
  }
  arma::mat adjoint(arma::mat y) const {
    for (Index j = 0; j + 1 < y.n_elem; ++j) y[j] -= kLink * y[j + 1];
    return scales % y;
  }
  std::shared_ptr<SmoothFunction> black_box() const {
    return make_smooth_function({b.n_elem}, [this](const arma::mat& x, arma::mat* gradient) {
      const arma::mat residual = apply(x) - b;
      if (gradient != nullptr) *gradient = adjoint(residual);
      return arma::dot(residual, residual) / 2;
    });
  }
  Result solved(SmoothFunction& loss, ProxOperator& penalty, Settings settings = {}) const {
    settings.tolerance = 1e-10;
    Result result = solve(loss, penalty, kLambda, settings);
    BOOST_TEST(result.converged(), result.message);
    BOOST_TEST(length(scales % (result.solution - minimizer)) < 1e-5 * length(scales % minimizer));
    return result;
  }

  arma::vec minimizer;
  arma::vec scales;
  arma::vec b;
};

// The same penalty, with nothing but its value and its mapping.
std::shared_ptr<ProxOperator> stripped(const std::shared_ptr<ProxOperator>& penalty,
                                       const Shape& shape) {
  penalty->prepare({shape.penalized_rows(), shape.columns, shape.symmetric});
  return make_prox_operator(
      [penalty](const arma::mat& x, double lambda) { return penalty->value(x, lambda); },
      [penalty](arma::mat& z, double step, double lambda) { penalty->prox(z, step, lambda); });
}

double mean_inner_iterations(const Result& result) {
  double sum = 0;
  for (const IterationRecord& record : result.history)
    sum += static_cast<double>(record.inner_iterations);
  return sum / static_cast<double>(result.iterations);
}

double rosenbrock(const arma::mat& x, arma::mat* gradient) {
  double value = 0;
  if (gradient != nullptr) gradient->set_size(arma::size(x));
  for (Index i = 0; i < x.n_elem; i += 2) {
    const double valley = x[i + 1] - x[i] * x[i];
    value += 100 * valley * valley + (1 - x[i]) * (1 - x[i]);
    if (gradient == nullptr) continue;
    (*gradient)[i] = -400 * valley * x[i] - 2 * (1 - x[i]);
    (*gradient)[i + 1] = 200 * valley;
  }
  return value;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(low_rank)

// FISTA knows H by its products alone, and so checks the Gram matrices too.
BOOST_AUTO_TEST_CASE(it_takes_the_steps_that_fista_takes_on_the_same_models) {
  for (const Recipe& recipe : recipes()) {
    for (const bool gradient_only : {false, true}) {
      BOOST_TEST_INFO_SCOPE("recipe " << recipe.seed << ", gradient only " << gradient_only);
      Planted problem(recipe);
      problem.loss.gradient_only = gradient_only;
      const arma::mat start = problem.point_at(3);
      Components components{
          "proximal-newton", {"lbfgs", {{"memory", 3}}}, "fista", "backtracking", "exact"};
      const arma::mat expected = run_plain(problem, components, start, 6).points.at(6);
      components.subsolver = "low-rank";
      BOOST_TEST(length(run_plain(problem, components, start, 6).points.at(6) - expected) < 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_penalty_with_only_a_value_and_a_mapping_takes_few_mappings) {
  for (const Recipe& recipe : recipes()) {
    BOOST_TEST_INFO_SCOPE("recipe " << recipe.seed);
    Planted problem(recipe);
    problem.loss.gradient_only = true;
    const Result result = solve(problem.loss, *stripped(problem.penalty, recipe.shape),
                                problem.lambda, {.tolerance = 1e-9, .start = problem.point_at(3)});
    BOOST_TEST(result.components.at("subsolver") == "low-rank");
    BOOST_TEST(result.converged(), result.message);
    BOOST_TEST(problem.error(result.solution) < 1e-6);
    BOOST_TEST(mean_inner_iterations(result) < 4);
  }
}

// Large enough for threads, and with a last tile that is not full.
BOOST_AUTO_TEST_CASE(pairs_follow_a_working_set_that_shrinks_and_grows) {
  const PlantedChain problem(40003, 20, 1);
  const auto loss = problem.black_box();
  const auto l1 = make_penalty("l1");
  const Result on_all = problem.solved(*loss, *l1, {.working_sets = false});
  const Result on_sets = problem.solved(*loss, *l1, {.threads = 3});
  BOOST_TEST(on_sets.history.back().working_set < 40003 / 10);
  BOOST_TEST(on_sets.function_evaluations <= on_all.function_evaluations * 5 / 4);
  BOOST_TEST(mean_inner_iterations(on_sets) < 2);
  BOOST_TEST(length(problem.solved(*loss, *l1, {.threads = 3}).solution - on_sets.solution) == 0);
  problem.solved(*loss, *stripped(l1, loss->shape()));
}

BOOST_AUTO_TEST_CASE(learned_scales_halve_the_evaluations_on_unequal_variables) {
  const PlantedChain problem(1000, 3, 30);
  const auto loss = problem.black_box();
  const auto l1 = make_penalty("l1");
  const Choice unscaled{"lbfgs", {{"initial", "identity"}}};
  BOOST_TEST(
      2 * problem.solved(*loss, *l1).function_evaluations <
      problem.solved(*loss, *l1, {.components = {.hessian = unscaled}}).function_evaluations);
}

BOOST_AUTO_TEST_CASE(a_composition_takes_about_two_products_for_each_evaluation) {
  for (const double spread : {1.0, 1e4}) {
    const PlantedChain problem(5000, 10, spread);
    Index products = 0;
    const LinearMap map{{5000},
                        [&](const arma::mat& x) { return ++products, problem.apply(x); },
                        [&](const arma::mat& y) { return ++products, problem.adjoint(y); }};
    const auto loss =
        make_composition(make_loss({"quadratic", {{"rows", 5000}}}, {}), map, -problem.b);
    const Result result = problem.solved(*loss, *make_penalty("l1"));
    BOOST_TEST(result.iterations < 100);
    // The check of the adjoint takes 2 more, and the probes for the scales 2 or 16.
    BOOST_TEST(products <= 2 * result.function_evaluations + (spread == 1 ? 4 : 18));
  }
}

BOOST_AUTO_TEST_CASE(rosenbrocks_function_ends_at_a_stationary_point) {
  const auto box = make_penalty({"box", {{"lower", -2}, {"upper", 2}}});
  for (const Index copies : {1, 7, 500}) {
    for (const double tolerance : {1e-6, 1e-8, 1e-10}) {
      for (const double first : {-1.2, -1.7, 0.1}) {
        BOOST_TEST_INFO_SCOPE(copies << " copies from " << first << " to " << tolerance);
        const arma::mat start = arma::repmat(arma::vec{first, 1}, copies, 1);
        const Result result = solve(*make_nonconvex_function({2 * copies}, rosenbrock), *box, 1,
                                    {.tolerance = tolerance, .start = start});
        BOOST_TEST(result.converged(), result.message);
        BOOST_TEST(!result.convex);
        BOOST_TEST(mentions(result.message, "stationary"));
        BOOST_TEST(arma::abs(result.solution - 1).max() < 1e-6);
        BOOST_TEST(result.function_evaluations < 70);
      }
    }
  }
}

// Along the first step g is t^3 - t, scaled, so that the cubic fit is exact.
BOOST_AUTO_TEST_CASE(a_failed_step_is_shortened_to_the_minimum_of_a_cubic) {
  const auto loss = make_smooth_function({1}, [](const arma::mat& x, arma::mat* gradient) {
    if (gradient != nullptr) *gradient = 3 * x % x - 1;
    return x[0] * x[0] * x[0] - x[0];
  });
  const Settings settings{.max_iterations = 1, .start = arma::vec{0.04}};
  const auto penalty = make_penalty("nonnegative");
  BOOST_TEST(std::abs(solve(*loss, *penalty, 1, settings).solution[0] - 1 / std::sqrt(3)) < 1e-12);
  Settings halving = settings;
  halving.components.search = {"backtracking", {{"interpolate", false}}};
  BOOST_TEST(solve(*loss, *penalty, 1, halving).history.at(1).step_length == 0.125);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
