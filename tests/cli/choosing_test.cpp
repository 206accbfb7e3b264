// Grids, relaxed and adaptive fits, shorter paths and stability selection.
#include <nlohmann/json.hpp>
#include <proxnewton/model.hpp>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(choosing, Command)

using Json = nlohmann::json;

BOOST_AUTO_TEST_CASE(solve_and_path_take_the_refinements) {
  const std::string solve = "solve" + kLasso + "--tol 1e-12 --solution w.csv ";
  BOOST_TEST(mentions(output(solve + "--lambda 1 --relax 0.25"), "Relaxed: 0.25"));
  check_near(matrix("w.csv"), column({2.75, 0, 2}));
  output(solve + "--lambda 0.5 --adaptive");
  check_near(matrix("w.csv"), column({3 - 0.5 / 3, 0, 2}), 0.01);

  file("4\n1\n0.1\n", "lambdas");
  const Outcome path =
      run("path" + kLasso + "--lambdas lambdas --relax 0 --max-nonzeros 1 --solution w.csv");
  BOOST_TEST(path.status == 0);
  BOOST_TEST(mentions(path.err, "ends after 2 of 3 lambdas"), path.err);
  check_near(matrix("w.csv"), arma::mat{{0, 3}, {0, 0}, {2, 2}}, 1e-4);
  BOOST_TEST(Json::parse(output("path" + kLasso + "--early-stop --json"))["fits"].size() < 70);
}

BOOST_AUTO_TEST_CASE(a_refit_without_a_minimizer_is_no_success) {
  const Outcome outcome = run("solve" + kCancer + "--lambda 1e-5 --relax 0 --json");
  BOOST_TEST(outcome.status == 3);
  BOOST_TEST(Json::parse(outcome.out)["status"] == "unbounded");
}

BOOST_AUTO_TEST_CASE(the_winner_of_a_grid_gives_the_fits_and_the_model) {
  const std::string cv = "cv" + kCancer + "--penalty elastic-net --n-lambdas 6 --n-folds 3 --json ";
  const Json report = Json::parse(
      output(cv + "--grid penalty.l1-ratio=1,0.3 --relax 0.5,1 --model m.json --plot grid.gp"));
  BOOST_TEST(report["grid"].size() == 4);
  BOOST_TEST(mentions(text("grid.gp"), "$other2"));
  const Json& winner = report["grid"][report["winner"].get<Index>()];
  for (const Json& other : report["grid"]) BOOST_TEST(winner["best_score"] <= other["best_score"]);

  const double ratio = report["options"]["penalty.l1-ratio"];
  BOOST_TEST(read_model(path("m.json")).penalty.options.word("l1-ratio") == exact_text(ratio));
  const Json alone = Json::parse(output(cv + "--set penalty.l1-ratio=" + exact_text(ratio) +
                                        " --relax " + report["options"]["relax"].dump()));
  BOOST_TEST_REQUIRE(report["fits"].size() == alone["fits"].size());
  for (Index f = 0; f < alone["fits"].size(); ++f) {
    const double score = alone["fits"][f]["score"];
    BOOST_TEST(std::abs(report["fits"][f]["score"].get<double>() - score) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_grid_of_the_loss_takes_a_measure_that_compares) {
  const std::string cv =
      "cv --loss huber --data table.csv --target y --n-folds 2 --n-lambdas 3 --grid "
      "loss.delta=1,9 ";
  BOOST_TEST(Json::parse(output(cv + "--json"))["measure"] == "squared-error");
  check_rejected(cv + "--measure deviance", "redefines");
}

BOOST_AUTO_TEST_CASE(stability_names_features_and_edges) {
  const std::string few = "--n-subsamples 6 --n-lambdas 5 --json --frequencies f.csv --plot s.gp";
  const Json features = Json::parse(output("stability" + kCancer + few));
  BOOST_TEST(features["subsamples"] == 6);
  BOOST_TEST(features["features"][0]["frequencies"].size() == 5);
  BOOST_TEST(text("f.csv").starts_with("feature,frequency,lambda="));
  BOOST_TEST(
      mentions(text("f.csv"), "\n" + features["features"][0]["name"].get<std::string>() + ",1,"));

  const Json graph = Json::parse(output(
      "stability --loss logdet --data cancer.csv --ignore diagnosis --standardize --lambda 0.9 "
      "--json --edges e.csv"));
  BOOST_TEST(graph["edges"][0]["frequency"] == 1);
  BOOST_TEST(mentions(text("e.csv"), graph["edges"][0]["first"].get<std::string>()));
}

BOOST_AUTO_TEST_CASE(a_combination_without_meaning_says_why) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"solve --lambda 1 --relax 0,1", "only 'cv' chooses"},
      {"solve --lambda 1 --relax 2", "from 0 to 1"},
      {"solve --lambda 1 --relax 0 --penalty ridge", "selects none"},
      {"solve --lambda 1 --adaptive --penalty fused", "'factors'"},
      {"solve --lambda 1 --max-nonzeros 1", "one lambda"},
      {"solve --lambda 1 --early-stop", "one lambda"},
      {"solve --lambda 1 --relax 0 --standard-errors", "no valid standard errors"},
      {"path --grid penalty.gamma=2,3", "only 'cv' scores"},
      {"cv --grid gamma=2,3", "ROLE.OPTION=A,B,C"},
      {"cv --grid penalty.gamma=2,3", "gamma"},
      {"cv --penalty mcp --grid penalty.gamma=2,,3", "empty value"},
      {"cv --grid hessian.memory=5,10", "change the model"},
      {"stability --relax 0", "changes no frequency"},
      {"stability --max-instability 0.1", "chooses a graph"}};
  for (const auto& entry : cases) check_rejected(entry.first + kLasso, entry.second);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
