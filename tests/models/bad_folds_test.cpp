// One bad fold or lambda does not spoil the rest.
#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(bad_folds)

bool has_note(const Validation& validation, std::string_view words) {
  return std::any_of(validation.notes.begin(), validation.notes.end(),
                     [&](const std::string& note) { return mentions(note, words); });
}

BOOST_AUTO_TEST_CASE(a_lambda_without_a_minimizer_has_no_score) {
  Random random(2);
  const arma::mat x = random.normal(60, 25);
  const Data data{.samples = x,
                  .targets = arma::sign(x.col(0) - x.col(1) + random.normal(60)),
                  .standardize = true};
  for (const char* penalty : {"mcp", "scad"}) {
    const Validation cv =
        cross_validate("logistic", data, penalty, {.path = {.count = 20}, .fold_count = 5});
    BOOST_TEST(to_string(cv.status) == "converged", cv.message);
    BOOST_TEST(to_string(cv.path.status) == "unbounded");
    BOOST_TEST(cv.mean(cv.best.value()) < cv.mean[0]);
    BOOST_TEST(has_note(cv, "no minimizer"));
    for (Index f = 0; f < 20; ++f)
      BOOST_TEST((cv.path.fits[f].converged() || std::isnan(cv.mean[f])));
  }

  // The lambdas before keep their scores.
  const Validation with =
      cross_validate("logistic", data, "l1", {.path = {.lambdas = {0.1, 0.05, 0}}});
  const Validation without =
      cross_validate("logistic", data, "l1", {.path = {.lambdas = {0.1, 0.05}}});
  BOOST_TEST(to_string(with.status) == "converged", with.message);
  check_near(with.mean.head(2), without.mean, 1e-4);
  BOOST_TEST(std::isnan(with.mean[2]));

  const Validation none =
      cross_validate("logistic", data, "l1", {.path = {.lambdas = column({0})}});
  BOOST_TEST((none.status == Status::kUnbounded && !none.best));
}

BOOST_AUTO_TEST_CASE(unfinished_fits_around_the_best_are_reported) {
  for (const char* penalty : {"l1", "mcp"}) {
    const Validation cv =
        cross_validate("logistic", sample_data({"binary"}), penalty, {.path = {.count = 5}},
                       {.tolerance = 1e-12, .max_iterations = 1});
    BOOST_TEST(to_string(cv.status) == "iteration-limit");
  }
}

BOOST_AUTO_TEST_CASE(a_fold_whose_mean_overflows_is_left_out) {
  Random random(4);
  arma::mat x = random.normal(80, 3);
  const arma::mat counts = arma::floor(arma::exp(1 + x.col(0) / 2 + x.col(1) / 3));
  x(0, 0) = 1e6;
  const Data data{.samples = x, .targets = counts, .standardize = true};
  const Validation cv =
      cross_validate("poisson", data, "l1", {.path = {.count = 10}, .fold_count = 4});
  BOOST_TEST(to_string(cv.status) == "converged", cv.message);
  BOOST_TEST(has_note(cv, "outlying row"));
  arma::mat others = cv.scores;
  BOOST_TEST(others.row(cv.folds[0]).has_inf());
  others.shed_row(cv.folds[0]);
  check_near(cv.mean, arma::mean(others).t(), 1e-12);
  BOOST_TEST(cv.best.value() > 0);
}

// Without the first sample's fold, the last variable is constant and its precision is unbounded.
BOOST_AUTO_TEST_CASE(a_fold_without_any_minimizer_is_left_out) {
  arma::mat x = Random(5).normal(40, 3);
  x.col(2).tail(39).zeros();
  const Validation cv =
      cross_validate("logdet", {.samples = x, .standardize = true}, {"l1", {{"diagonal", false}}},
                     {.path = {.count = 4}, .fold_count = 4});
  BOOST_TEST(to_string(cv.status) == "converged", cv.message);
  BOOST_TEST(has_note(cv, "3 of 4 folds"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
