// Standard errors of unpenalized fits, against R's.
#include "tests/inference/figures.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(errors, Figures)

BOOST_AUTO_TEST_CASE(generalized_linear_models_agree_with_glm_and_sandwich) {
  const std::map<std::string, arma::vec> targets{{"squared", real},
                                                 {"logistic", sign},
                                                 {"poisson", count},
                                                 {"gamma", amount},
                                                 {"tweedie", count}};
  for (const auto& [loss, target] : targets) {
    data.targets = target;
    check_against_r(loss, loss);
  }
}

// The groups' shares are 1/4 of 40 and 1/2 of 20, and a logit has the variance 1 / (n p (1 - p)).
BOOST_AUTO_TEST_CASE(proportions_count_as_their_trials) {
  data = {arma::mat(arma::vec{0, 0, 1}), arma::vec{0.2, 0.3, 0.5}, arma::vec{20, 20, 20}};
  check_close(inferred("logistic").coefficients.standard_errors,
              arma::sqrt(arma::vec{1 / 7.5 + 1 / 5.0, 1 / 7.5}));
}

BOOST_AUTO_TEST_CASE(intervals_and_p_values_agree_with_lm) {
  const Inference found = inferred("squared", {.confidence = 0.9});
  check_close(found.coefficients.lower, from_r("squared/lower"));
  check_close(found.coefficients.p_values, from_r("squared/p"));
  check_close(found.dispersion, from_r("squared/dispersion"));
  BOOST_TEST(found.degrees_of_freedom == static_cast<double>(arma::accu(data.weights > 0) - 4));
}

BOOST_AUTO_TEST_CASE(each_response_has_its_own_dispersion) {
  data.targets = arma::join_rows(10 * amount, real);
  check_close(inferred("squared").coefficients.standard_errors.col(1), from_r("squared/errors"));
}

BOOST_AUTO_TEST_CASE(cox_agrees_with_coxph_even_with_a_large_mean) {
  data.targets = spells;
  x.col(0) += 1e6;
  for (const std::string ties : {"efron", "breslow"}) {
    check_against_r({"cox", {{"ties", ties}, {"strata", stratum}}}, ties);
  }
}

// polr differentiates numerically.
BOOST_AUTO_TEST_CASE(cut_points_agree_with_polr) {
  data = {x, arma::clamp(count, 0, 3)};
  const auto joined = [](const Inference& found, arma::mat Estimates::*figure) {
    return arma::mat(arma::join_cols(found.coefficients.*figure, found.parameters.*figure));
  };
  const Inference plain = inferred("ordinal");
  check_close(joined(plain, &Estimates::values), from_r("ordinal/values"), 1e-4);
  check_close(joined(plain, &Estimates::standard_errors), from_r("ordinal/errors"), 1e-4);
  check_close(joined(inferred("ordinal", {.robust = true}), &Estimates::standard_errors),
              from_r("ordinal/robust"), 1e-4);
}

BOOST_AUTO_TEST_CASE(classes_are_compared_with_the_first_as_by_multinom) {
  data.targets = label;
  data.offset.reset();
  const Estimates found = inferred("multinomial").coefficients;
  BOOST_TEST((found.values.col(0).is_zero() && std::isnan(found.standard_errors(0, 0))));
  check_close(found.values.tail_cols(2), from_r("multinomial/values"), 1e-4);
  check_close(found.standard_errors.tail_cols(2), from_r("multinomial/errors"));
}

BOOST_AUTO_TEST_CASE(dependent_and_constant_columns_are_left_out) {
  data.samples = arma::mat(arma::join_rows(x, 1 - x.col(0) - x.col(2), 7 + 0 * real));
  data.targets = count;
  const Inference found = inferred("poisson");
  const arma::uvec kept{0, 1, 2, 5};
  check_close(found.coefficients.values.elem(kept), from_r("poisson/values"));
  check_close(found.coefficients.standard_errors.elem(kept), from_r("poisson/errors"));
  for (const Index j : {3, 4}) {
    BOOST_TEST((found.coefficients.values[j] == 0 && std::isnan(found.coefficients.lower[j])));
  }
  BOOST_TEST(mentions(found.notes.at(0), "2 coefficients have no standard error"));

  // A stratum's own baseline takes up a column that is constant in it.
  data.samples = arma::mat(arma::join_rows(stratum, x));
  data.targets = spells;
  const arma::mat errors = inferred({"cox", {{"strata", stratum}}}).coefficients.standard_errors;
  BOOST_TEST(std::isnan(errors[0]));
  check_close(errors.tail_rows(3), from_r("efron/errors"));
}

BOOST_AUTO_TEST_CASE(a_loss_of_only_a_value_and_a_gradient_gets_robust_errors) {
  registry().add_loss({"own-counts"}, [](const Data& given, const Options& /*options*/) {
    const auto poisson = make_loss("poisson", given);
    return make_smooth_function(poisson->shape(), [poisson](const arma::mat& w, arma::mat* slope) {
      return poisson->evaluate(w, slope);
    });
  });
  // As a column, the intercept keeps the point on the data's scale.
  data.samples = arma::mat(arma::join_rows(x, 1 + 0 * real));
  data.intercept = false;
  data.targets = count;
  const Inference found = inferred("own-counts");
  BOOST_TEST((found.robust && mentions(found.notes.at(0), "likelihood")));
  check_close(found.coefficients.standard_errors, from_r("poisson/robust"));
}

BOOST_AUTO_TEST_CASE(what_has_no_meaning_is_refused) {
  const auto refused = [&](const Choice& loss, const Choice& penalty, std::string_view words) {
    check_refused([&] { infer(loss, data, *make_penalty(penalty), 0.1, arma::zeros(4)); }, words);
  };
  for (const char* penalty : {"mcp", "ridge", "elastic-net", "nonnegative", "slope", "fused"}) {
    refused("squared", penalty, "shrinks or selects");
  }
  refused("squared", {"l1", {{"lower", 0}}}, "without bounds");
  refused("logdet", "l1", "samples with targets");
  check_refused([&] { inferred("squared", {.confidence = 95}); }, "between 0 and 1");
  data = {x, arma::sign(x.col(0))};
  refused("logistic", "none", "without a minimum");
  data = {arma::mat(x.head_rows(4)), real.head(4)};
  refused("squared", "none", "as many coefficients as samples");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
