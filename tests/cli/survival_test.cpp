// Cox models, from the fit to the scores of new samples.
#include <nlohmann/json.hpp>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {

// A table with a year and an indicator, in which one row lacks its year, and its strata.
class SurvivalCommand : public Command {
 public:
  SurvivalCommand() {
    file(
        "year,treated,time,event\n2001,0,1,1\n2004,1,2,1\nNA,1,9,1\n2000,0,3,0\n2003,1,4,1\n"
        "2006,0,5,1\n2002,0,6,1\n2005,1,7,1\n1999,1,8,1\n",
        "cox.csv");
    file("1\n2\n2\n1\n1\n1\n2\n2\n1\n", "strata");
    file("1\n2\n1\n1\n3\n1\n1\n2\n1\n", "weights");
  }

  const std::string rows = " --data cox.csv --missing drop ";
  const std::string fit =
      "solve --loss cox --target time,event --lambda 0 --tol 1e-14 --model m.json" + rows;
  const std::string apply = "predict --model m.json --output p.npy --json" + rows;
};

BOOST_FIXTURE_TEST_SUITE(survival, SurvivalCommand)

BOOST_AUTO_TEST_CASE(risks_are_relative_to_the_mean_sample) {
  const auto predictions = [&](const std::string& type) {
    return read_matrix(file(output("predict --model m.json --data new.csv --type " + type)));
  };
  file("year,treated\n2001,0\n2004,1\n", "new.csv");
  output(fit + "--weights weights --solution w.npy");
  // From R: predict(coxph(Surv(time, event) ~ year + treated, weights = w), new, type = "risk").
  check_near(predictions("mean"), column({0.82560411, 0.74349357}), 1e-5);
  const arma::mat linear = arma::mat{{2001, 0}, {2004, 1}} * matrix("w.npy");
  check_near(predictions("linear"), linear, 1e-9);

  // A model of format 1 has no centre.
  nlohmann::json model = nlohmann::json::parse(text("m.json"));
  model["format_version"] = 1;
  model["loss"]["options"].erase("centre");
  model.erase("loss_matrices");
  file(model.dump(), "m.json");
  check_near(arma::log(predictions("mean")), linear, 1e-9);
  output(fit + "--weights weights --set loss.centre=0");
  check_near(arma::log(predictions("mean")), linear, 1e-9);
}

BOOST_AUTO_TEST_CASE(strata_follow_dropped_rows_and_bound_the_pairs) {
  output(fit + "--set loss.strata=strata --solution w.npy");
  // From R: coxph(Surv(time, event) ~ year + treated + strata(s)), and its concordance.
  check_near(matrix("w.npy"), column({0.02666176, -0.57959376}), 1e-5);
  const auto scores = nlohmann::json::parse(output(apply + "--set loss.strata=strata"));
  BOOST_TEST(std::abs(scores.at("concordance").get<double>() - 0.6) < 1e-6);

  const Outcome unknown = run(apply);
  BOOST_TEST(unknown.status == 0);
  BOOST_TEST(!mentions(unknown.out, "concordance"));
  BOOST_TEST(!mentions(unknown.out, "deviance"));
  BOOST_TEST(mentions(unknown.err, "--set loss.strata=FILE"));
  check_rejected(apply + "--set penalty.factors=1", "only options of the model's loss");
  output(
      "cv --loss cox --target time,event --n-folds 2 --lambdas weights --set loss.strata=strata" +
      rows);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
