#include <proxnewton/model.hpp>

#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(models, Scratch)

// Every later release must open this file as it is: add a new one for a new format.
const std::string kFirstFormat = model_data("model_format_1.json");

BOOST_AUTO_TEST_CASE(a_model_of_the_first_format_still_predicts) {
  const Model model = read_model(kFirstFormat);
  BOOST_TEST(model.loss.name == "logistic");
  BOOST_TEST(model.feature_names == Words({"a", "b=u", "b=v"}));
  const Dataset data = read_new_samples(file("b,other,A\nu,7,1\nv,7,-3\nu,7,NA\n"), model.schema);
  const arma::mat& w = model.coefficients;
  const arma::mat linear =
      column({w[0] + w[1] + w[3], -3 * w[0] + w[2] + w[3], 0.5 * w[0] + w[1] + w[3]});
  check_equal(w, column({0.9077919258407089, 0.21096282561133153, -0.21096282461636084,
                         0.10589698864465874}));
  check_near(predict(model, data.samples, Prediction::kLinear), linear, 1e-14);
  BOOST_TEST(std::abs(predict(model, data.samples)[1] - 1 / (1 + std::exp(-linear[1]))) < 1e-14);
  const arma::mat classes = predict(model, data.samples, Prediction::kClass);
  BOOST_TEST(label_name(model, classes[0]) == "yes");
  BOOST_TEST(label_name(model, classes[1]) == "no");
}

BOOST_AUTO_TEST_CASE(a_model_comes_back_bit_for_bit) {
  arma::mat w = Random(1).sparse(7, 3, 0.6);
  w[0] = 5e-324;
  w[1] = -1.7976931348623157e308;
  w[2] = 0.1 + 0.2;
  Model model = make_model("multinomial", sample_data({"class"}), w);
  model.penalty = {"elastic-net", {{"l1-ratio", 1.0 / 3}}};
  model.feature_names = {"größe", "\"", "\\", "two\nlines", "[[[", ""};
  const Model back = read_model(file(to_json(model)));
  check_equal(back.coefficients, w);
  check_equal(back.classes, column({1, 2, 3}));
  BOOST_TEST(back.feature_names == model.feature_names);
  BOOST_TEST((back.intercept && back.standardize && !back.offset));
  BOOST_TEST(back.penalty.options.word("l1-ratio") == exact_text(1.0 / 3));
  BOOST_TEST(to_json(back) == to_json(model));
}

BOOST_AUTO_TEST_CASE(a_model_survives_an_editor_on_windows) {
  std::string json = contents(kFirstFormat);
  json.replace(json.find("\"yes\""), 5, "\"s\xed\"");
  std::string wide = "\xff\xfe";
  for (const char c : json) wide += {c, '\0'};
  for (const std::string& bytes : {json, wide}) {
    BOOST_TEST(read_model(file(bytes)).schema.classes == Words({"no", "sí"}));
  }
}

BOOST_AUTO_TEST_CASE(a_newer_or_damaged_model_is_refused) {
  const std::string json = contents(kFirstFormat);
  const std::vector<std::array<std::string, 3>> changes{
      {"\"format_version\": 1", "\"format_version\": 99", "format_version 99"},
      {"\"format_version\"", "\"version\"", "no model"},
      {"\"lambda\"", "\"lamda\"", "lacks 'lambda'"},
      {"\"intercept\": true", "\"intercept\": 1", "'intercept' must be true or false"},
      {"\"intercept\": true", "\"intercept\": false", "'feature_names'"},
      {"[[0,0,", "[[4,0,", "inside the matrix"},
      {"[[0,0,", "[[0,0,1e999],[0,0,", "no model"},
      {"\"columns\":1", "\"columns\":2305843009213693952", "--max-memory"},
      {"[0.0,1.0]", "[0.0,2.0]", "places in 'class_names'"},
      {"[\"u\",\"v\"]", "[\"u\"]", "one per feature"}};
  for (const auto& change : changes) {
    const std::string changed =
        std::string(json).replace(json.find(change[0]), change[0].size(), change[1]);
    check_refused([&] { parse_model(changed); }, change[2]);
  }
  check_refused([&] { read_model(file(json.substr(0, json.size() / 2))); },
                "data: this is no model");
}

// At the optimum, an unpenalized intercept makes the mean responses add up to the targets.
BOOST_AUTO_TEST_CASE(mean_responses_meet_the_intercepts_condition) {
  for (const auto& [loss, target] :
       {std::pair{"squared", "real"}, std::pair{"logistic", "binary"},
        std::pair{"poisson", "count"}, std::pair{"multinomial", "class"}}) {
    BOOST_TEST_INFO_SCOPE(loss);
    Data data = sample_data({target});
    const bool classes = std::string_view(target) == "class";
    if (!classes) data.offset = columns_of("samples.csv", {"offset"});
    const Result fit =
        solve(*make_loss(loss, data), *make_penalty("l1"), 0.03, {.tolerance = 1e-14});
    const Model model = parse_model(to_json(make_model(loss, data, fit.solution)));
    const arma::mat mean = predict(model, data.samples, Prediction::kMean, data.offset);
    double residual = 0;
    for (Index i = 0; i < mean.n_rows; ++i) {
      residual += mean[i] - (classes ? static_cast<double>(data.targets[i] == 1) : data.targets[i]);
    }
    BOOST_TEST(std::abs(residual) < 1e-4);
    if (!classes) check_refused([&] { predict(model, data.samples); }, "--offset");
    check_refused([&] { predict(model, column({1})); }, "6 features");
  }
}

BOOST_AUTO_TEST_CASE(an_opened_model_is_not_scored_without_its_strata) {
  const Data data = sample_data({"time", "event"});
  const arma::mat w = Random(1).normal(6);
  const arma::mat linear = data.samples.times(w);
  const auto reopened = [&](const arma::mat& strata) {
    const Model model = make_model({"cox", {{"strata", strata}}}, data, w);
    return parse_model(to_json(parse_model(to_json(model)))).loss;
  };
  BOOST_TEST(std::isnan(
      score(Measure::kConcordance, reopened(columns_of("samples.csv", {"fold"})), linear, data)));
  BOOST_TEST(score(Measure::kConcordance, reopened({}), linear, data) ==
             score(Measure::kConcordance, "cox", linear, data));
}

BOOST_AUTO_TEST_CASE(a_warm_start_matches_features_by_name) {
  const Model model = read_model(kFirstFormat);
  const arma::mat& w = model.coefficients;
  check_equal(warm_start(model, {"b=u", "new", "a"}, true), column({w[1], 0, w[0], w[3]}));
  check_equal(warm_start(model, {}, false), column({w[0], w[1], w[2]}));
}

BOOST_AUTO_TEST_CASE(edges_have_names_and_partial_correlations) {
  const Model model{.loss = "logdet",
                    .coefficients = {{4, 1, 0}, {1, 4, -3}, {0, -3, 4}},
                    .feature_names = {"a", "b", "c,d"}};
  BOOST_TEST(edges_csv(model) ==
             "first,second,partial_correlation,precision\nb,\"c,d\",0.75,-3\na,b,-0.25,1\n");
  check_refused([&] { predict(model, model.coefficients); }, "predicts nothing");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
