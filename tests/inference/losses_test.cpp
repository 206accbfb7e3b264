// The probit, negative binomial, quantile and square-root losses, against R and closed forms.
#include <proxnewton/cross_validation.hpp>
#include <proxnewton/model.hpp>

#include "tests/inference/figures.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(regressions, Figures)

BOOST_AUTO_TEST_CASE(probit_agrees_with_glm) {
  data.targets = sign;
  check_against_r("probit", "probit");
}

// From R's pnorm(m, log.p = TRUE), and dnorm over pnorm.
BOOST_AUTO_TEST_CASE(probit_is_accurate_in_both_tails) {
  const auto loss =
      make_loss("probit", {arma::mat(arma::vec{1, -1}), arma::vec{1, 0}, {}, {}, false});
  const arma::mat cases{
      {-300, 45006.62273212, 300.0033332576},        {-40, 804.6084420138, 40.02496884721},
      {-6.1, 21.35749841922, 6.256118131711},        {-5.9, 20.1257995802, 6.060916625635},
      {-1, 1.841021645009, 1.525135276161},          {2, 0.02301290932896, 0.05524786267899},
      {30, 4.906713927148e-198, 1.473646134879e-196}};
  for (Index k = 0; k < cases.n_rows; ++k) {
    const arma::vec margin{cases(k, 0)};
    check_close(arma::vec{loss->evaluate(margin, nullptr), -gradient_at(*loss, margin)[0]},
                arma::vec{cases(k, 1), cases(k, 2)}, 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(the_negative_binomial_agrees_with_glm_nb) {
  data.targets = spread;
  check_against_r("negative-binomial", "negative-binomial");
  const Estimates theta = inferred("negative-binomial").parameters;
  // glm.nb takes theta's error from its last iterate but one.
  check_close(arma::join_cols(theta.values, theta.standard_errors),
              from_r("negative-binomial/theta"), 1e-3);

  const Result fit = solve_l1(*make_loss("negative-binomial", data), 0);
  check_close(arma::vec{fit.objective}, from_r("negative-binomial/objective"), 1e-9);
  const Model model = parse_model(to_json(make_model("negative-binomial", data, fit.solution)));
  BOOST_TEST(parameter_name(model, 0) == "(theta)");
  check_close(own_parameters(model), from_r("negative-binomial/theta").head(1));
  check_close(predict(model, x, Prediction::kMean, data.offset),
              arma::exp(x * fit.solution.head_rows(3) + fit.solution[3] + data.offset), 1e-12);

  const Inference given = inferred({"negative-binomial", {{"theta", 2}}});
  check_close(given.coefficients.values, from_r("given-theta/values"));
  check_close(given.coefficients.standard_errors, from_r("given-theta/errors"));
  BOOST_TEST(given.parameters.values.empty());
}

BOOST_AUTO_TEST_CASE(counts_with_little_variance_get_the_poisson_fit) {
  data = {x, arma::round(arma::exp(1 + 0.5 * x.col(0)))};
  const Result fit = solve_l1(*make_loss("negative-binomial", data), 0.05);
  BOOST_TEST(fit.converged(), fit.message);
  BOOST_TEST(distance(fit.solution, solve_l1(*make_loss("poisson", data), 0.05).solution) <= 1e-6);
  BOOST_TEST(own_parameters(make_model("negative-binomial", data, fit.solution))[0] == 1e8);
}

BOOST_AUTO_TEST_CASE(a_narrow_bandwidth_gives_the_quantile_of_rq) {
  data.offset.reset();
  const Result fit =
      solve_l1(*make_loss({"quantile", {{"tau", 0.3}, {"bandwidth", 1e-5}}}, data), 0, 1e-9);
  BOOST_TEST(fit.converged(), fit.message);
  BOOST_TEST(distance(fit.solution, from_r("quantile/values")) <= 1e-3);
}

// rq counts the four samples that the fit passes through as if their residuals were not zero.
BOOST_AUTO_TEST_CASE(the_errors_of_a_median_are_near_those_of_rq) {
  data = {x, real};
  check_close(inferred({"quantile", {{"bandwidth", 1e-4}}}).coefficients.standard_errors,
              from_r("median/errors"), 0.1);
}

// With standard normal features and noise, a slope of the median has the variance pi / (2 n).
BOOST_AUTO_TEST_CASE(the_errors_of_a_median_have_their_asymptotic_size) {
  constexpr Index kCount = 20000;
  Random random(3);
  const arma::mat features = random.normal(kCount, 2);
  data = {features, features.col(0) + random.normal(kCount)};
  check_close(inferred("quantile").coefficients.standard_errors,
              arma::vec(3).fill(std::sqrt(arma::datum::pi / 2 / kCount)), 0.1);
}

// It is the lasso at lambda times the root mean square of its own residuals, or times the floor.
BOOST_AUTO_TEST_CASE(a_square_root_path_follows_the_lasso) {
  Random random(4);
  for (const Index samples : {30, 600}) {
    const arma::mat features = random.normal(samples, 60) + 1;
    data = {features, features.col(0) - features.col(5) + 0.3 * random.normal(samples)};
    const Path path = solve_path(*make_loss("square-root", data), *make_penalty("l1"),
                                 {.count = 12}, {.tolerance = 1e-11});
    BOOST_TEST((path.status == Status::kConverged), path.message);
    for (const Fit& fit : path.fits) {
      const arma::vec residuals =
          data.targets - predict(make_model("square-root", data, fit.solution()), features);
      const double sigma = std::max(arma::norm(residuals) / std::sqrt(samples),
                                    0.01 * arma::stddev(arma::vec(data.targets), 1));
      const Result lasso = solve_l1(*make_loss("squared", data), fit.lambda * sigma, 1e-12);
      BOOST_TEST(fit.duality_gap.has_value());
      BOOST_TEST(distance(fit.solution(), lasso.solution) <= 1e-4);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_square_root_has_the_errors_of_lm) {
  check_against_r("square-root", "squared");
}

// Only the first two features matter, so the best lambda is neither the first nor keeps all.
BOOST_AUTO_TEST_CASE(cross_validation_finds_the_signal) {
  Random random(5);
  const arma::mat features = random.normal(150, 40);
  const arma::vec noisy = features.col(0) - features.col(1) + 0.5 * random.normal(150);
  const std::map<std::string, arma::vec> targets{
      {"probit", arma::sign(noisy)},
      {"negative-binomial", arma::floor(arma::exp(noisy))},
      {"quantile", noisy},
      {"square-root", noisy}};
  for (const auto& [loss, target] : targets) {
    const Validation found =
        cross_validate(loss, {features, target}, "l1", {.path = {.count = 10}, .fold_count = 3});
    BOOST_TEST((found.status == Status::kConverged), loss << ": " << found.message);
    const Fit& best = found.path.fits.at(found.best.value());
    BOOST_TEST((best.solution()[0] > 0.5 && best.solution()[1] < -0.5 && best.nonzeros < 35), loss);
  }
}

// No other test of this program uses the built-in that it replaces.
BOOST_AUTO_TEST_CASE(a_newer_builtin_gives_its_name_to_a_users_component) {
  const auto add = [](const char* name) {
    registry().add(Role::kPenalty, {name, "Mine."},
                   [](const Options&) { return make_penalty("l1"); });
  };
  add("total-variation");
  BOOST_TEST(registry().describe(Role::kPenalty, "total-variation").help == "Mine.");
  check_refused([&] { add("total-variation"); }, "is taken");
  check_refused([&] { add("l1"); }, "is taken");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
