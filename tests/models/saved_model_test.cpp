#include <proxnewton/saved_model.hpp>

#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(saved_models)

// Three deaths, one after the other, with the one feature x.
Data three_deaths(const arma::vec& x) {
  return {.samples = arma::mat(x), .targets = {{1, 1}, {2, 1}, {3, 1}}};
}

BOOST_AUTO_TEST_CASE(hazards_survive_risks_beyond_the_range_of_a_double) {
  // Each sample's risk dwarfs those that outlive it, so its own hazard at its death is 1.
  const Data data = three_deaths({3000, 2000, 1000});
  const SavedModel model = parse_saved_model(to_json(make_saved_model("cox", data, column({1}))));
  const double e = std::exp(-1);
  check_near(predict_survival(model, data.samples, {1, 2, 3}),
             arma::mat{{e, 0, 0}, {1, e, 0}, {1, 1, e}}, 1e-12);
}

BOOST_AUTO_TEST_CASE(a_stratum_without_events_survives) {
  Data data = three_deaths({0, 0, 0});
  data.targets(2, 1) = 0;
  const SavedModel model =
      make_saved_model({"cox", {{"strata", column({7, 7, -2})}}}, data, column({0}));
  check_near(predict_survival(model, data.samples, {2}, {7, -2, 7}),
             column({std::exp(-1.5), 1, std::exp(-1.5)}), 1e-14);
  check_refused([&] { predict_survival(model, data.samples, {2}, {7, 7, 3}); }, "stratum 3");
  check_refused([&] { baseline_hazards(parse_model(to_json(model)), data); }, "'strata'");
  check_refused(
      [&] { predict_survival({make_model("cox", data, column({0}))}, data.samples, {2}); },
      "fit it again");
}

BOOST_AUTO_TEST_CASE(a_path_comes_back_bit_for_bit_and_is_checked) {
  SavedModel path;
  const auto fit_at = [&](double lambda) {
    SavedModel fit = make_saved_model("cox", three_deaths({1, 0, 2}), column({1 - lambda}));
    fit.lambda = lambda;
    return fit;
  };
  for (const double lambda : {1.0, 0.3, 0.1}) add_to_path(path, fit_at(lambda));
  check_refused([&] { add_to_path(path, fit_at(0.2)); }, "falling lambdas");
  const std::string json = to_json(path);
  BOOST_TEST(to_json(parse_saved_model(json)) == json);
  BOOST_TEST(to_json(model_at(parse_saved_model(json), 0.3)) == to_json(fit_at(0.3)));
  check_equal(parse_model(json).coefficients, column({0.9}));

  const std::vector<std::array<std::string, 3>> changes{
      {"\"lambda\":0.3", "\"lambda\":3", "falling lambdas"},
      {"[[0,0,0.7", "[[1,0,0.7", "inside the matrix"},
      {"\"log_hazards\":[[", "\"log_hazards\":[[],[", "one per baseline"},
      {"\"log_hazard\":[", "\"log_hazard\":[-9,", "a number per time"},
      {"\"times\":[1.0", "\"times\":[9.0", "rising"},
      {"\"named\"", "\"interactions\":[[\"a\",\"b\"]],\"named\"", "a column of features"}};
  for (const auto& change : changes) {
    const std::string changed =
        std::string(json).replace(json.find(change[0]), change[0].size(), change[1]);
    check_refused([&] { parse_saved_model(changed); }, change[2]);
  }
}

BOOST_AUTO_TEST_CASE(events_from_one_are_validated_as_events_from_zero) {
  Data data = sample_data({"time", "event"});
  // The last fold has no event, so its own targets do not show their coding.
  arma::uvec folds = sample_folds();
  folds(arma::find(data.targets.col(1) == 0, 5)).fill(9);
  const auto curve = [&] {
    return cross_validate(
               "cox", data, "l1",
               {.path = {.lambdas = {0.1, 0.01}}, .measure = Measure::kConcordance, .folds = folds})
        .mean;
  };
  const arma::vec from_zero = curve();
  data.targets.col(1) += 1;
  check_equal(curve(), from_zero);
  BOOST_TEST(make_saved_model("cox", data, arma::zeros(6)).events_from_one);
}

BOOST_AUTO_TEST_CASE(any_classifier_fits_proportions_as_their_single_trials) {
  const Data grouped{.samples = column({0, 1, 2}),
                     .targets = column({0, 0.25, 2.0 / 3}),
                     .weights = {2, 4, 3},
                     .offset = column({0.1, 0, -0.3})};
  const Data single{.samples = column({0, 0, 1, 1, 1, 1, 2, 2, 2}),
                    .targets = column({0, 0, 1, 0, 0, 0, 1, 1, 0}),
                    .offset = column({0.1, 0.1, 0, 0, 0, 0, -0.3, -0.3, -0.3})};
  for (const char* loss : {"logistic", "squared-hinge"}) {
    const auto fit = [&](const Data& data) {
      return solve(*make_loss(loss, data), *make_penalty("l1"), 0.01, {.tolerance = 1e-14})
          .solution;
    };
    check_near(fit(grouped), fit(single), 1e-5);
    check_equal(make_model(loss, grouped, fit(grouped)).classes, column({0, 1}));
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
