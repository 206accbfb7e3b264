// Bounds with group and folded concave penalties, and factors that are infinite.
#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(bounds_and_infinite_factors)

const std::array kGroupNorms{"group-lasso", "sparse-group-lasso", "group-linf"};

BOOST_AUTO_TEST_CASE(bounded_penalties_keep_the_contract) {
  const std::vector<Options> boxes{{{"lower", 0}},
                                   {{"lower", -0.2}, {"upper", 0.4}},
                                   {{"lower", column({0, -kInfinity, -0.3, 0, -kInfinity, -1})},
                                    {"upper", column({0.5, 0, kInfinity, 0, kInfinity, 0.1})},
                                    {"factors", column({1, 2, 1, kInfinity, 2, 1})}}};
  for (Options options : boxes) {
    for (const char* name : {"mcp", "scad"})
      check_contract_at_all_scales(*make_penalty({name, options}), {6, 2});
    options.set("groups", column({5, 0, 5, 2, 0, 5}));
    for (const char* name : kGroupNorms) {
      BOOST_TEST_CONTEXT(name) {
        check_contract_at_all_scales(*make_penalty({name, options}), {6, 2});
      }
    }
  }
}

// With the first entry at its bound 3, the second solves x + 5 x / |(3, x)| = 8.
BOOST_AUTO_TEST_CASE(a_bounded_group_has_its_closed_form) {
  const arma::mat x = prox_of(
      {"group-lasso", {{"groups", column({0, 0})}, {"upper", column({3, 9})}}}, column({20, 8}), 5);
  BOOST_TEST(largest_difference(x, column({3, 4})) < 1e-14);
}

BOOST_AUTO_TEST_CASE(bounded_groups_are_certified) {
  Random random(1);
  const arma::mat x = random.normal(40, 12);
  const auto loss =
      make_loss("squared", {.samples = x, .targets = arma::mat(x * arma::linspace(-2, 3, 12))});
  const arma::mat groups = arma::floor(arma::regspace(0, 11) / 3);
  for (const char* name : kGroupNorms) {
    for (const double lower : {-0.2, 0.0, 0.1}) {
      const auto penalty =
          make_penalty({name, {{"groups", groups}, {"lower", lower}, {"upper", 0.5}}});
      const Result result = solve(*loss, *penalty, 0.2, tight_settings());
      BOOST_TEST((result.converged() && result.duality_gap.has_value()), result.message);
      const arma::mat w = result.solution.head_rows(12);
      BOOST_TEST((w.min() == lower && w.max() == 0.5));
      Settings first_order = tight_settings();
      first_order.components.method = "fista";
      BOOST_TEST(solve(*loss, *penalty, 0.2, first_order).objective == result.objective,
                 boost::test_tools::tolerance(1e-8));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_infinite_factor_is_the_same_as_no_column) {
  Random random(2);
  const arma::mat x = random.normal(30, 6);
  const arma::mat y = x * column({3, -3, 1, 0, 0.5, 0}) + random.normal(30);
  const auto all = make_loss("squared", {.samples = x, .targets = y});
  const auto rest = make_loss("squared", {.samples = arma::mat(x.tail_cols(4)), .targets = y});
  Index checked = 0;
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto takes = [&](std::string_view name) {
      return std::ranges::any_of(description.options,
                                 [&](const OptionSpec& spec) { return spec.name == name; });
    };
    if (!takes("factors")) continue;
    ++checked;
    Options with{{"factors", column({kInfinity, kInfinity, 1, 1, 2, 2})}};
    Options without{{"factors", column({1, 1, 2, 2})}};
    if (takes("groups")) {
      with.set("groups", column({0, 0, 1, 1, 2, 2}));
      without.set("groups", column({1, 1, 2, 2}));
    }
    const auto left_out = make_penalty({description.name, with});
    const auto dropped = make_penalty({description.name, without});
    BOOST_TEST_CONTEXT(description.name) {
      for (const double lambda : {0.0, 0.1}) {
        const Result result = solve(*all, *left_out, lambda, tight_settings());
        const Result expected = solve(*rest, *dropped, lambda, tight_settings());
        BOOST_TEST(result.converged(), result.message);
        BOOST_TEST(result.solution.head_rows(2).is_zero());
        BOOST_TEST(largest_difference(result.solution.tail_rows(5), expected.solution) < 1e-3);
      }
      if (!left_out->needs_lambda()) continue;
      const Path path = solve_path(*all, *left_out, {.count = 4}, tight_settings());
      BOOST_TEST_REQUIRE((path.status == Status::kConverged), path.message);
      BOOST_TEST(path.fits.back().nonzeros > 0);
      // Without a formula, as for ridge, the first lambda is only an estimate.
      const bool exact = left_out->as<LargestLambda>() != nullptr;
      BOOST_TEST(path.fits.front().lambda == largest_lambda(*rest, *dropped),
                 boost::test_tools::tolerance(exact ? 1e-6 : 0.2));
      BOOST_TEST(path.fits.back().solution().head_rows(2).is_zero());
    }
  }
  BOOST_TEST(checked >= 11);
}

BOOST_AUTO_TEST_CASE(a_left_out_coefficient_must_be_allowed_to_be_zero) {
  check_refused(
      [] {
        prox_of({"l1", {{"factors", kInfinity}, {"lower", 1}}}, column({1, 2}));
      },
      "bounds exclude zero");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
