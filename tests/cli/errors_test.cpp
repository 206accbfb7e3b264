// --standard-errors, in each output.
#include <nlohmann/json.hpp>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(errors_command, Command)

// Two groups with the means 2 and 7, and a residual variance of 4 / 4.
const std::string kTwoGroups = "group,y\na,1\na,2\na,3\nb,6\nb,7\nb,8\n";
const std::string kGroupMeans = " --loss squared --data groups.csv --target y --standard-errors ";

BOOST_AUTO_TEST_CASE(the_last_level_is_the_reference_in_every_output) {
  file(kTwoGroups, "groups.csv");
  const auto report = nlohmann::json::parse(
      output("solve --penalty none --json --coefficients c.csv --solution s.npy" + kGroupMeans));
  const auto& errors = report.at("standard_errors");
  BOOST_TEST(std::abs(errors.at(0).get<double>() - std::sqrt(2.0 / 3)) < 1e-9);
  BOOST_TEST(errors.at(1).is_null());
  BOOST_TEST(std::abs(errors.at(2).get<double>() - std::sqrt(1.0 / 3)) < 1e-9);
  BOOST_TEST(report.at("inference").at("degrees_of_freedom").get<double>() == 4);
  check_near(matrix("s.npy"), arma::vec{-5, 0, 7}, 1e-9);
  BOOST_TEST(mentions(text("c.csv"), "coefficient,standard_error,lower,upper,p_value\n"));
  BOOST_TEST(mentions(text("c.csv"), ",0.816496"));

  const Outcome robust = run("solve --lambda 0 --robust --confidence 0.9" + kGroupMeans);
  BOOST_TEST(mentions(robust.out, "robust standard errors and 90% intervals"));
  BOOST_TEST(mentions(robust.out, "0.6667"));
  BOOST_TEST(mentions(robust.err, "last level"));
}

BOOST_AUTO_TEST_CASE(an_l1_fit_keeps_its_coefficients_beside_the_debiased_ones) {
  const std::string cv = "cv --n-lambdas 8 --lambda-min-ratio 0.1 --n-folds 3" + kCancer;
  output(cv + "--solution plain.npy");
  const std::string summary =
      output(cv + "--standard-errors --solution s.npy --coefficients c.csv");
  BOOST_TEST(mentions(summary, "Debiased estimates"));
  BOOST_TEST(mentions(text("c.csv"), "coefficient,debiased,standard_error"));
  BOOST_TEST(identical(matrix("s.npy"), matrix("plain.npy")));
}

BOOST_AUTO_TEST_CASE(no_naive_errors_follow_a_selection) {
  check_rejected("cv --penalty mcp --standard-errors" + kCancer, "shrinks or selects");
  check_rejected("solve --lambda 1 --robust" + kLasso, "--standard-errors");
  const Outcome cut =
      run("solve --lambda 0.01 --max-iterations 1 --standard-errors --json" + kCancer);
  BOOST_TEST((cut.status == 3 && !mentions(cut.out, "standard_errors")));
  BOOST_TEST(mentions(cut.err, "no standard errors"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
