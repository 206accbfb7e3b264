// Paths, extreme lambdas and scales, and the penalties that are not convex.
#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(penalty_solves)

constexpr Index kFeatures = 6;

Data regression(Index responses, double scale = 1) {
  Random random(7);
  const arma::mat x = random.normal(40, kFeatures);
  const arma::mat y = x * random.sparse(kFeatures, responses, 0.6) + random.normal(40, responses);
  return {.samples = arma::mat(scale * x), .targets = scale * y};
}

// Calls `check` for each penalty that has a lambda, on a vector if it takes one.
void for_each_with_lambda(const std::function<void(SmoothFunction&, ProxOperator&)>& check) {
  for (const Description& description : registry().list(Role::kPenalty)) {
    const bool vector = accepts(*example_penalty(description, {kFeatures}), {kFeatures});
    const Layout layout{kFeatures, vector ? 1 : kFeatures};
    const auto penalty = example_penalty(description, layout);
    if (!penalty->needs_lambda()) continue;
    penalty->prepare(layout);
    BOOST_TEST_CONTEXT(description.name) {
      BOOST_CHECK_NO_THROW(check(*make_loss("squared", regression(layout.columns)), *penalty));
    }
  }
}

BOOST_AUTO_TEST_CASE(paths_agree_with_cold_solves) {
  for_each_with_lambda([](SmoothFunction& loss, ProxOperator& penalty) {
    const Path path = solve_path(loss, penalty, {.count = 6}, tight_settings());
    BOOST_TEST(path.fits.size() == 6);
    for (const Fit& fit : path.fits) {
      BOOST_TEST(fit.converged(), fit.message);
      if (!fit.convex) continue;
      const Result cold = solve(loss, penalty, fit.lambda, tight_settings());
      BOOST_TEST(std::abs(fit.objective - cold.objective) <= 1e-8 * std::abs(cold.objective));
    }
  });
}

BOOST_AUTO_TEST_CASE(the_largest_lambda_gives_exact_zeros_and_a_smaller_one_does_not) {
  for_each_with_lambda([](SmoothFunction& loss, ProxOperator& penalty) {
    const arma::mat ones(kFeatures, loss.shape().columns, arma::fill::ones);
    if (penalty.as<LargestLambda>() == nullptr || penalty.value(ones, 1) == 0) return;
    const double lambda = largest_lambda(loss, penalty, tight_settings());
    for (const double factor : {1.0, 3.0, 1e9}) {
      const Result result = solve(loss, penalty, factor * lambda, tight_settings());
      BOOST_TEST(result.converged(), result.message);
      BOOST_TEST(result.nonzeros == 0, "at " << factor << " times the largest lambda");
    }
    BOOST_TEST(solve(loss, penalty, 0.99 * lambda, tight_settings()).nonzeros > 0);
  });
}

BOOST_AUTO_TEST_CASE(the_largest_lambda_makes_a_fused_fit_flat) {
  const auto loss = make_loss("squared", regression(1));
  const auto fused = make_penalty("fused");
  const double lambda = largest_lambda(*loss, *fused, tight_settings());
  const auto variation = [&](double factor) {
    const Result result = solve(*loss, *fused, factor * lambda, tight_settings());
    return fused->value(result.solution.head_rows(kFeatures), 1);
  };
  BOOST_TEST(variation(1.001) == 0);
  BOOST_TEST(variation(0.99) > 0);
}

BOOST_AUTO_TEST_CASE(lambda_zero_is_least_squares) {
  for_each_with_lambda([](SmoothFunction& loss, ProxOperator& penalty) {
    const Result plain = solve(loss, *make_penalty("none"), 0, tight_settings());
    const Result result = solve(loss, penalty, 0, tight_settings());
    BOOST_TEST(result.converged(), result.message);
    if (std::isinf(penalty.value(plain.solution.head_rows(kFeatures), 0))) return;
    BOOST_TEST(std::abs(result.objective - plain.objective) <= 1e-8 * plain.objective);
  });
}

BOOST_AUTO_TEST_CASE(scaled_data_give_the_same_answer) {
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto penalty = example_penalty(description, {kFeatures, kFeatures});
    if (penalty->as<ConcaveSplit>() != nullptr) continue;
    const auto objective = [&](double scale) {
      const Result result = solve(*make_loss("squared", regression(kFeatures, scale)), *penalty,
                                  0.2 * scale * scale, tight_settings());
      BOOST_TEST(result.converged(), description.name << " at " << scale << ": " << result.message);
      return result.objective / (scale * scale);
    };
    const double expected = objective(1);
    for (const double scale : {1e-9, 1e9}) {
      BOOST_TEST(std::abs(objective(scale) - expected) <= 1e-8 * expected,
                 description.name << " at " << scale);
    }
  }
}

BOOST_AUTO_TEST_CASE(an_infeasible_start_is_projected) {
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto penalty = example_penalty(description, {kFeatures, kFeatures});
    if (penalty->needs_lambda()) continue;
    const auto loss = make_loss("squared", regression(kFeatures));
    Settings settings = tight_settings();
    const double cold = solve(*loss, *penalty, 0, settings).objective;
    settings.start = 100 * Random(2).normal(kFeatures + 1, kFeatures);
    const Result warm = solve(*loss, *penalty, 0, settings);
    BOOST_TEST(warm.converged(), description.name << ": " << warm.message);
    BOOST_TEST(std::abs(warm.objective - cold) <= 1e-8 * cold, description.name);
  }
}

// The slope of the penalty in |w|, where t is lambda times the factor.
double folded_slope(const std::string& name, double size, double t) {
  if (name == "mcp") return std::max(t - size / 3, 0.0);
  return size <= t ? t : std::max(3.7 * t - size, 0.0) / 2.7;
}

void check_stationary(SmoothFunction& loss, const std::string& name, double lambda) {
  const arma::mat factors = column({1, 0, 2, 0.5, 1, 1});
  const Result result =
      solve(loss, *make_penalty({name, {{"factors", factors}}}), lambda, tight_settings());
  BOOST_TEST(result.converged(), name << " at " << lambda << ": " << result.message);
  BOOST_TEST(!result.convex);
  BOOST_TEST(!result.duality_gap.has_value());
  arma::mat gradient;
  loss.evaluate(loss.as<Parameterized>()->from_user(result.solution), &gradient);
  for (Index j = 0; j <= kFeatures; ++j) {
    const double w = result.solution[j];
    const double slope = j < kFeatures ? folded_slope(name, std::abs(w), lambda * factors[j]) : 0;
    const double violation =
        w == 0 ? std::abs(gradient[j]) - slope : std::abs(gradient[j] + std::copysign(slope, w));
    BOOST_TEST(violation <= 1e-7, name << " at " << lambda << " violates by " << violation);
  }
}

BOOST_AUTO_TEST_CASE(mcp_and_scad_end_at_stationary_points) {
  Data classes = regression(1);
  classes.targets = arma::sign(classes.targets + 2 * Random(4).normal(40));
  for (const char* name : {"mcp", "scad"}) {
    for (const double lambda : {0.02, 0.1, 0.3, 0.6}) {
      check_stationary(*make_loss("squared", regression(1)), name, lambda);
      check_stationary(*make_loss("logistic", classes), name, lambda / 3);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_box_has_its_support_function_as_conjugate_at_any_lambda) {
  const auto box = make_penalty({"box", {{"lower", -2.0}, {"upper", 3.0}}});
  box->prepare({2});
  for (const double lambda : {1e-20, 1.0, 1e20}) {
    BOOST_TEST(box->as<PenaltyDual>()->conjugate(arma::vec{-0.5, 0.25}, lambda) == 1.75);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
