// Grids of options, and stability selection.
#include <proxnewton/stability.hpp>

#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(search)

const Settings kSerial{.tolerance = 1e-13, .threads = 1};

BOOST_AUTO_TEST_CASE(a_grid_agrees_with_cv_glmnet_for_each_alpha) {
  const GridValidation grid = cross_validate_grid(
      "logistic", sample_data({"binary"}), "elastic-net",
      {.axes = {{Role::kPenalty, "l1-ratio", {1, 0.2, 0.6}}}},
      {.path = {columns_of("relaxed.csv", {"lambda"})}, .folds = sample_folds()}, kSerial);
  const arma::mat curves = columns_of("relaxed.csv", {"alpha10", "alpha2", "alpha6"});
  for (Index c = 0; c < 3; ++c) check_near(grid.candidates.at(c).validation.mean, curves.col(c));
  BOOST_TEST(grid.winner == 1);
  BOOST_TEST(grid.candidates[1].name == "penalty.l1-ratio=0.2");
  BOOST_TEST(grid.candidates[1].penalty.options.number("l1-ratio") == 0.2);
  check_equal(grid.mean, grid.candidates[1].validation.mean);
}

BOOST_AUTO_TEST_CASE(each_candidate_scores_as_it_would_alone) {
  const Data data = sample_data({"real"});
  const ValidationSettings validation{
      .path = {.count = 5}, .measure = Measure::kAbsoluteError, .fold_count = 3, .seed = 4};
  const GridValidation grid = cross_validate_grid(
      "huber", data, "elastic-net",
      {.axes = {{Role::kPenalty, "l1-ratio", {0.5, 1}}, {Role::kLoss, "delta", {0.5, 2}}}},
      validation, {.tolerance = 1e-13, .threads = 2});
  BOOST_TEST_REQUIRE(grid.candidates.size() == 4);
  BOOST_TEST(grid.candidates[2].name == "loss.delta=2, penalty.l1-ratio=0.5");
  for (const Candidate& candidate : grid.candidates) {
    const Choice loss{"huber", {{"delta", candidate.options.number("loss.delta")}}};
    const Choice penalty{"elastic-net",
                         {{"l1-ratio", candidate.options.number("penalty.l1-ratio")}}};
    const Validation alone = cross_validate(loss, data, penalty, validation, kSerial);
    check_near(candidate.validation.scores, alone.scores);
    BOOST_TEST(grid.mean.min() <= alone.mean.min() + 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_grid_without_meaning_is_refused) {
  const auto searching = [](const std::vector<GridAxis>& axes) {
    return [=] { cross_validate_grid("huber", sample_data({"real"}), "mcp", {.axes = axes}); };
  };
  const GridAxis gamma{Role::kPenalty, "gamma", {2, 3}};
  check_refused(searching({{Role::kLoss, "delta", {1, 2}}}), "redefines");
  check_refused(searching({{Role::kHessian, "memory", {5, 10}}}), "change the model");
  check_refused(searching({gamma, gamma}), "twice");
  check_refused(searching({{Role::kPenalty, "gamma"}}), "without values");
  check_refused(searching({{Role::kPenalty, "gamma", {3, -1}}}), "gamma");
}

// Factors from all the data would find the noise that fits the held-out samples too.
BOOST_AUTO_TEST_CASE(adaptive_factors_do_not_see_the_held_out_samples) {
  Random random(5);
  const Data noise{.samples = random.normal(40, 120), .targets = random.normal(40)};
  const ValidationSettings validation{.path = {.count = 8}, .fold_count = 4};
  const GridValidation honest =
      cross_validate_grid("squared", noise, "l1", {.adaptive = true}, validation);
  const Validation leaking =
      cross_validate("squared", noise, honest.candidates.at(0).penalty, validation);
  BOOST_TEST(honest.mean.min() > 0.9 * leaking.mean[0]);
  BOOST_TEST(leaking.mean.min() < 0.6 * leaking.mean[0]);
}

BOOST_AUTO_TEST_CASE(the_folds_take_the_lambdas_of_a_limited_path) {
  const Data data = sample_data({"real"});
  const ValidationSettings validation{.path = {.count = 30, .min_ratio = 0.01}, .fold_count = 3};
  const GridValidation limited = cross_validate_grid(
      "squared", data, "l1", {.limits = {.max_nonzeros = 2}}, validation, kSerial);
  BOOST_TEST(limited.path.fits.back().nonzeros == 2);
  check_near(
      limited.mean,
      cross_validate("squared", data, "l1", validation, kSerial).mean.head(limited.mean.n_elem));
}

BOOST_AUTO_TEST_CASE(planted_features_are_the_stable_ones) {
  Random random(2);
  const arma::mat x = random.normal(120, 20);
  const Data data{.samples = x, .targets = x.col(3) - x.col(7) + random.normal(120) / 2};
  const StabilitySettings asked{.path = {.count = 10}, .subsamples = 20};
  const Stability found = select_by_stability("squared", data, "l1", asked, {.threads = 1});
  BOOST_TEST(to_string(found.status) == "converged", found.message);
  BOOST_TEST(found.subsample_size == 60);
  BOOST_TEST(found.selections.at(0).first * found.selections.at(1).first == 3 * 7);
  BOOST_TEST(found.selections[1].frequency == 1);
  BOOST_TEST(found.selections.at(2).frequency < 0.7);
  check_equal(select_by_stability("squared", data, "l1", asked, {.threads = 3}).instability,
              found.instability);
}

// A feature that is zero but in one sample is selected just when that sample is drawn.
BOOST_AUTO_TEST_CASE(a_frequency_is_the_share_of_the_subsamples) {
  arma::mat x(12, 1, arma::fill::zeros);
  x[5] = 1;
  Data data{.samples = x, .targets = 100 * x, .weights = arma::ones(12)};
  data.weights.head(2).zeros();
  const Stability found = select_by_stability(
      "squared", data, "l1", {.path = {column({0.1})}, .subsamples = 400, .subsample_size = 3});
  const double frequency = found.selections.at(0).frequency;
  BOOST_TEST(std::abs(frequency - 0.3) < 3 * std::sqrt(0.3 * 0.7 / 400));
  check_near(found.instability, column({2 * frequency * (1 - frequency)}));
}

BOOST_AUTO_TEST_CASE(stars_finds_a_chain) {
  constexpr Index kVariables = 15;
  arma::mat x = Random(3).normal(400, kVariables);
  for (Index j = 1; j < kVariables; ++j) x.col(j) = 0.45 * x.col(j - 1) + 0.9 * x.col(j);
  const Stability found = select_by_stability("logdet", {.samples = x, .standardize = true}, "l1",
                                              {.path = {.count = 12, .min_ratio = 0.1}});
  BOOST_TEST(found.subsample_size == 200);
  const Index chosen = found.chosen.value();
  BOOST_TEST(found.instability[chosen] <= 0.05);
  BOOST_TEST(found.instability(chosen + 1) > 0.05);
  for (Index e = 0; e + 1 < kVariables; ++e) {
    BOOST_TEST(found.selections.at(e).second.value() == found.selections[e].first + 1);
    BOOST_TEST(found.selections[e].frequency == 1);
  }
}

BOOST_AUTO_TEST_CASE(stability_without_meaning_is_refused) {
  const Data data = sample_data({"real"});
  check_refused([&] { select_by_stability("squared", data, "ridge"); }, "selects none");
  check_refused([&] { select_by_stability("squared", data, "l1", {.subsample_size = 150}); },
                "fewer than all 150");
  check_refused(
      [] { select_by_stability("logdet", {.covariance = arma::mat(arma::eye(3, 3))}, "l1"); },
      "no samples");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
