// Debiased estimates of an l1 fit, and how often their intervals hold the truth.
#include <proxnewton/cross_validation.hpp>

#include "tests/inference/figures.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(debiased, Figures)

BOOST_AUTO_TEST_CASE(with_few_features_the_debiased_lasso_is_least_squares) {
  for (const double lambda : {0.01, 0.5, 100.0}) {
    const Inference found = inferred("squared", {}, lambda);
    BOOST_TEST(found.debiased);
    check_close(found.coefficients.values, from_r("squared/values"));
    check_close(found.coefficients.standard_errors, from_r("squared/errors"));
  }
}

BOOST_AUTO_TEST_CASE(a_feature_that_is_held_at_zero_is_left_out) {
  data.samples = arma::mat(table.head_cols(4));
  const arma::mat upper = arma::vec{kInfinity, kInfinity, kInfinity, 0};
  const auto penalty = make_penalty({"l1", {{"lower", arma::mat(-upper)}, {"upper", upper}}});
  for (const double lambda : {0.0, 0.1}) {
    const Result fit = solve(*make_loss("squared", data), *penalty, lambda);
    const Estimates found = infer("squared", data, *penalty, lambda, fit.solution).coefficients;
    BOOST_TEST((found.values[3] == 0 && std::isnan(found.standard_errors[3])));
    check_close(found.standard_errors.elem(arma::uvec{0, 1, 2, 4}), from_r("squared/errors"));
  }
}

BOOST_AUTO_TEST_CASE(twins_among_many_features_get_no_errors) {
  Random random(1);
  arma::mat wide = random.normal(40, 90);
  wide.col(7) = 2 * wide.col(3);
  data = {wide, wide.col(0) + random.normal(40)};
  const arma::mat errors = inferred("squared", {}, 0.3).coefficients.standard_errors;
  for (Index j = 0; j < errors.n_elem; ++j) BOOST_TEST(std::isnan(errors[j]) == (j == 3 || j == 7));
}

// Neighbouring features are correlated by 0.5, and five have a coefficient.
struct Simulation {
  std::string loss;
  Index samples;
  Index features;
  bool robust = false;

  arma::vec truth() const {
    arma::vec coefficients(features, arma::fill::zeros);
    coefficients.elem(arma::uvec{0, 1, 5, 10, 15}) = arma::vec{1, -0.8, 0.6, 0.4, 0.2};
    return loss == "poisson" ? 0.5 * coefficients : coefficients;
  }

  Data draw(Random& random) const {
    arma::mat x = random.normal(samples, features);
    for (Index j = 1; j < features; ++j) x.col(j) = 0.5 * x.col(j - 1) + std::sqrt(0.75) * x.col(j);
    const arma::vec eta = x * truth();
    arma::mat targets(samples, loss == "cox" ? 2 : 1);
    const auto wait = [&] { return -std::log(random.uniform()); };
    for (Index i = 0; i < samples; ++i) {
      const double rate = std::exp(eta[i]);
      if (loss == "squared") targets[i] = eta[i] + random.normal(1)[0] * (robust ? x(i, 0) : 1);
      if (loss == "logistic") targets[i] = random.uniform() < rate / (1 + rate) ? 1 : 0;
      for (double time = wait(); loss == "poisson" && time < rate; time += wait()) ++targets[i];
      if (loss != "cox") continue;
      targets[i] = std::min(wait() / rate, 2.0);
      targets(i, 1) = targets[i] < 2 ? 1 : 0;
    }
    return {.samples = std::move(x), .targets = targets, .standardize = true};
  }

  // The shares of the 95% intervals that hold the nonzero coefficients, and the zeros.
  std::pair<double, double> coverage(Index replicates) const {
    Random random(17);
    const arma::vec expected = truth();
    std::array<double, 2> held{};
    for (Index replicate = 0; replicate < replicates; ++replicate) {
      const Data drawn = draw(random);
      const Validation chosen = cross_validate(
          loss, drawn, "l1", {.path = {.count = 10, .min_ratio = 0.05}, .fold_count = 3},
          {.tolerance = 1e-4, .threads = 1});
      const Fit& fit = chosen.path.fits.at(chosen.best.value());
      const Estimates found = infer(loss, drawn, *make_penalty("l1"), fit.lambda, fit.solution(),
                                    {.robust = robust, .threads = 1})
                                  .coefficients;
      for (Index j = 0; j < features; ++j) {
        const bool holds = found.lower[j] <= expected[j] && expected[j] <= found.upper[j];
        held[expected[j] == 0 ? 1 : 0] += holds ? 1 : 0;
      }
    }
    return {held[0] / static_cast<double>(5 * replicates),
            held[1] / static_cast<double>((features - 5) * replicates)};
  }
};

// The bounds are three standard errors of 150 intervals below 0.95, and a band around it.
void check_coverage(const Simulation& simulation) {
  const auto [nonzero, zero] = simulation.coverage(30);
  BOOST_TEST(nonzero >= 0.89);
  BOOST_TEST((zero >= 0.93 && zero <= 0.98), zero);
}

BOOST_AUTO_TEST_CASE(intervals_cover_with_more_features_than_samples) {
  check_coverage({"squared", 100, 120});
}

BOOST_AUTO_TEST_CASE(intervals_cover_in_logistic_regression) {
  check_coverage({"logistic", 300, 20});
}

// Measures the table of docs/standard-errors.md, to its two digits.
BOOST_AUTO_TEST_CASE(table_of_coverage, *boost::unit_test::disabled()) {
  const auto check_row = [](const Simulation& simulation, double nonzero, double zero) {
    const auto found = simulation.coverage(100);
    BOOST_TEST_MESSAGE(simulation.loss << ", " << simulation.features
                                       << " features: " << found.first << ", " << found.second);
    BOOST_TEST(distance(arma::vec{found.first, found.second}, arma::vec{nonzero, zero}) <= 0.01);
  };
  check_row({"squared", 500, 50}, 0.95, 0.95);
  check_row({"squared", 200, 300}, 0.93, 0.95);
  check_row({"squared", 500, 50, true}, 0.96, 0.94);
  check_row({"squared", 200, 300, true}, 0.96, 0.95);
  check_row({"logistic", 500, 50}, 0.94, 0.94);
  check_row({"logistic", 200, 300}, 0.91, 0.96);
  check_row({"poisson", 500, 50}, 0.92, 0.95);
  check_row({"poisson", 200, 300}, 0.95, 0.96);
  check_row({"cox", 500, 50}, 0.90, 0.93);
  check_row({"cox", 200, 300}, 0.91, 0.94);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
