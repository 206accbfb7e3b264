// The rules of a linear model's Hessian, each against its formula.
#include "core/linear/hessian/form.hpp"
#include "core/linear/hessian/row_sample.hpp"
#include "core/linear/hessian/rules.hpp"
#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(hessian_rules, *boost::unit_test::tolerance(1e-12))

constexpr StepOutcome kGood{0.1, 1};
constexpr StepOutcome kBlaming{0.9, 1, true};
constexpr StepOutcome kShort{0.9, 0.125};

BOOST_AUTO_TEST_CASE(accuracy_rises_with_blame_and_with_repeated_short_steps) {
  AccuracyLevel accuracy;
  for (const StepOutcome& step : {kShort, kShort, kGood, kShort}) accuracy.observe(step);
  BOOST_TEST(accuracy.level() == 0);
  accuracy.observe(kShort);
  BOOST_TEST(accuracy.level() == 1);
  for (const StepOutcome& step : {kGood, kGood, kBlaming}) accuracy.observe(step);
  BOOST_TEST(accuracy.level() == 2);
  for (int k = 0; k < 5; ++k) accuracy.observe(kBlaming);
  BOOST_TEST(accuracy.level() == AccuracyLevel::kTop);

  AccuracyLevel coupled;
  coupled.observe_cancellation(0.02);
  BOOST_TEST(coupled.level() == 0);
  coupled.observe_cancellation(0.005);
  BOOST_TEST(coupled.level() == AccuracyLevel::kTop);
}

BOOST_AUTO_TEST_CASE(damping_rises_after_short_steps_and_dies_away_after_full_ones) {
  LevenbergDamping damping;
  damping.observe({0.9, 0.5});
  BOOST_TEST(damping.mu() == 0);
  for (int k = 0; k < 3; ++k) damping.observe(kShort);
  BOOST_TEST(damping.mu() == 512e-5);
  BOOST_TEST(!damping.is_slight());
  damping.observe(kGood);
  BOOST_TEST(damping.mu() == 64e-5);
  for (int k = 0; k < 5; ++k) damping.observe(kGood);
  BOOST_TEST(damping.mu() == 0);
}

BOOST_AUTO_TEST_CASE(the_trust_radius_grows_on_blame_and_shrinks_to_its_first_size) {
  TrustRadius trust;
  trust.observe(kGood);
  BOOST_TEST(trust.radius(8, 2) == 3);
  trust.observe(kBlaming);
  BOOST_TEST(trust.radius(8, 2) == 300);
  trust.observe({0.9, 0.5});
  BOOST_TEST(trust.radius(8, 2) == 15);
  trust.observe(kShort);
  BOOST_TEST(trust.radius(8, 2) == 3);
  BOOST_TEST(std::isinf(trust.radius(8, 0)));
}

BOOST_AUTO_TEST_CASE(the_hessian_shrinks_only_while_full_steps_lower_the_curvature) {
  BOOST_TEST(FallingCurvature::factor(kGood, 0.64, 0.9) == 0.8);
  BOOST_TEST(FallingCurvature::factor(kGood, 0.01, 0.9) == 0.5);
  BOOST_TEST(FallingCurvature::factor(kGood, 0.8, 0.9) == 1);
  BOOST_TEST(FallingCurvature::factor(kGood, 0.64, 0.99) == 1);
  BOOST_TEST(FallingCurvature::factor(kShort, 0.64, 0.9) == 1);
}

HessianCounts counts_of(StorageCosts storage, double samples, double order, double row_length) {
  return {.storage = storage,
          .samples = samples,
          .entries = samples * row_length,
          .order = order,
          .row_length = row_length,
          .column_passes = 6,
          .bytes = MemoryBudget(0).hessian()};
}

BOOST_AUTO_TEST_CASE(the_form_goes_by_cost_rank_and_memory) {
  BOOST_TEST(cheapest_form(counts_of(kDenseCosts, 1e5, 500, 500)).gram);
  BOOST_TEST(!cheapest_form(counts_of(kDenseCosts, 50, 500, 500)).gram);
  BOOST_TEST(!cheapest_form(counts_of(kDenseCosts, 1e5, 3000, 3000)).gram);
  HessianCounts sparse = counts_of(kSparseRowCosts, 1e5, 2000, 30);
  BOOST_TEST(!cheapest_form(sparse).gram);
  sparse.column_passes = 35;
  BOOST_TEST(!cheapest_form(sparse).gram);
  sparse.on_path = true;
  BOOST_TEST(cheapest_form(sparse).gram);
}

BOOST_AUTO_TEST_CASE(no_more_rows_are_drawn_than_can_be_copied) {
  HessianCounts dense = counts_of(kDenseCosts, 1e5, 500, 500);
  HessianCounts sparse = counts_of(kSparseRowCosts, 1e5, 2000, 30);
  BOOST_TEST(std::isinf(cheapest_form(sparse).most_rows));
  dense.copy_bytes = sparse.copy_bytes = 1e6;
  BOOST_TEST(cheapest_form(dense).rows == 20 * 500);
  for (const bool on_path : {false, true}) {
    sparse.on_path = on_path;
    BOOST_TEST(cheapest_form(sparse).rows * 30 * 12 <= 1e6);
  }
}

BOOST_AUTO_TEST_CASE(each_level_doubles_the_rows_and_the_top_one_is_exact) {
  HessianCounts counts = counts_of(kDenseCosts, 1e5, 500, 500);
  BOOST_TEST(cheapest_form(counts).rows == 20 * 500);
  BOOST_TEST(cheapest_form(counts).tolerated_drift > 0);
  counts.level = 2;
  BOOST_TEST(cheapest_form(counts).rows == 80 * 500);
  counts.level = AccuracyLevel::kTop;
  const HessianForm top = cheapest_form(counts);
  BOOST_TEST((std::isinf(top.rows) && !top.single_precision && top.tolerated_drift == 0));
  BOOST_TEST(cheapest_form(counts_of(kSparseColumnCosts, 1e5, 2000, 300)).rows == 60 * 2000);
  // Beside a dear gradient, more rows are cheap.
  counts.level = 0;
  counts.entries *= 100;
  BOOST_TEST(cheapest_form(counts).rows > 200 * 500);
}

BOOST_AUTO_TEST_CASE(sampled_rows_estimate_each_curvature_without_bias) {
  SampleTerms at;
  at.curvature = arma::exp(2 * Random(1).normal(300));
  at.total_curvature = arma::accu(at.curvature);
  constexpr int kDraws = 2000;
  arma::vec mean(300);
  double rows = 0;
  for (int seed = 0; seed < kDraws; ++seed) {
    const RowSample sample = draw_rows(at, {.count = 100}, false, seed);
    rows += static_cast<double>(sample.rows.size()) / kDraws;
    mean(arma::uvec(sample.rows)) += arma::square(sample.scale * sample.terms[0].factors) / kDraws;
  }
  BOOST_TEST(std::abs(rows - 100) < 5);
  // The threshold is at most a hundredth of the total, and a row's variance that times its own.
  const arma::vec errors = arma::sqrt(at.curvature * at.total_curvature / 100 / kDraws);
  BOOST_TEST(arma::abs((mean - at.curvature) / errors).max() < 4);
  BOOST_TEST(draw_rows(at, {.count = 300}, false, 0).rows.size() == 300U);
  BOOST_TEST(draw_rows(at, {.count = 300, .thinning = 0.05}, false, 0).rows.size() < 200U);
  const double least = at.curvature.min();
  BOOST_TEST(draw_rows(at, {100, least, 0.05, least}, false, 0).rows.size() == 300U);
}

BOOST_AUTO_TEST_CASE(rows_that_may_have_leverage_are_not_left_to_chance) {
  LeverageLimit limit;
  BOOST_TEST(limit.sampled(1) > 1e300);
  std::vector<double> shares{kInfinity};
  for (int k = 20; k > 0; --k) shares.push_back(k);
  limit.observe(shares);
  BOOST_TEST(limit.sampled(2) == 0.3 * 3 * 2);
  BOOST_TEST(limit.thinned(2) == 0.03 * 3 * 2);
}

BOOST_AUTO_TEST_CASE(only_heavy_tails_reach_further_and_only_while_they_are_held_back) {
  TrustRadius trust;
  trust.observe_hold(0.1);
  trust.observe(kGood);
  BOOST_TEST(trust.reach(100) == 1);
  trust.observe_hold(0.5);
  for (int k = 0; k < 3; ++k) trust.observe(kGood);
  BOOST_TEST(trust.reach(100) == 64);
  BOOST_TEST(trust.reach(3) == 1);
  trust.observe({0.9, 0.5});
  BOOST_TEST(trust.reach(100) == 3.2);
}

BOOST_AUTO_TEST_CASE(nearly_singular_columns_are_not_thinned) {
  BOOST_TEST(cheapest_form(counts_of(kSparseColumnCosts, 1e5, 2e4, 10)).thinning > 0);
  BOOST_TEST(cheapest_form(counts_of(kSparseColumnCosts, 1e5, 3e4, 10)).thinning == 0);
}

BOOST_AUTO_TEST_CASE(outputs_share_their_columns_where_features_bring_most_of_them) {
  HessianCounts counts = counts_of(kDenseCosts, 1e4, 2500, 2500);
  counts.outputs = 10;
  counts.features = 250;
  BOOST_TEST(cheapest_form(counts).shared);
  counts.features = 1500;
  BOOST_TEST(cheapest_form(counts).gram);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
