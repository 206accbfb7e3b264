// Ordinal models, from the fit to the predictions.
#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(ordinal_command, Command)

// The groups' cumulative odds are 1 and 3, and 1/3 and 1: proportional, with the ratio 3.
BOOST_AUTO_TEST_CASE(cut_points_reach_every_output) {
  const std::string rows = "0,1\n0,1\n0,2\n0,5\n1,1\n1,2\n1,5\n1,5\n";
  file("group,grade\n" + rows + rows, "grades.csv");
  const std::string problem = " --loss ordinal --data grades.csv --target grade --tol 1e-10 ";
  const std::string summary =
      output("solve --lambda 0 --model m.json --coefficients c.csv" + problem);
  BOOST_TEST(mentions(summary, "(cut 2|5)"));
  BOOST_TEST(mentions(text("c.csv"), "(cut 2|5),1.098612"));

  file("group\n0\n1\n", "new.csv");
  output("predict --model m.json --data new.csv --output p.npy");
  check_near(matrix("p.npy"), arma::mat{{0.5, 0.25, 0.25}, {0.25, 0.25, 0.5}}, 1e-8);
  BOOST_TEST(output("predict --model m.json --data new.csv --type class") == "1\n5\n");
  BOOST_TEST(
      mentions(output("predict --model m.json --data grades.csv --output p.npy"), "2.07944"));

  output("path --coefficients path.csv" + problem);
  BOOST_TEST(mentions(text("path.csv"), "(cut 1|2),-0.51082"));
  output("cv --n-folds 2 --measure misclassification --model cv.json" + problem);
  BOOST_TEST(mentions(text("cv.json"), "own_parameters"));
}

BOOST_AUTO_TEST_CASE(words_have_no_order) {
  file("a,grade\n1,low\n2,high\n3,medium\n", "words.csv");
  check_rejected("solve --loss ordinal --data words.csv --target grade --lambda 1",
                 "numbers that rise");
}

BOOST_AUTO_TEST_CASE(scores_are_not_passed_off_as_probabilities) {
  output(
      "solve --loss squared-hinge --data cancer.csv --target diagnosis --standardize --lambda 0.1 "
      "--model m.json");
  BOOST_TEST(mentions(run("predict --model m.json --data cancer.csv").err, "not probabilities"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
