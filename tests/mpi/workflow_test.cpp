// `cv` and `predict` of proxnewton-mpi, against those of proxnewton.
#include "tests/mpi/launches.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

void check_fields(const Outcome& found, const Outcome& expected, const Words& keys,
                  double tolerance) {
  BOOST_TEST(found.status == 0, found.errors);
  for (const std::string& key : keys) {
    BOOST_TEST(!expected.all(key).empty(), key << ": " << expected.errors);
    BOOST_TEST(arma::approx_equal(arma::vec(found.all(key)), arma::vec(expected.all(key)),
                                  "absdiff", tolerance),
               key);
  }
}

const std::string kStudy = " --data " PROXNEWTON_SOURCE_DIR "/tests/cli/data/study.csv";

}  // namespace

BOOST_FIXTURE_TEST_SUITE(mpi_workflow, Launches)

BOOST_AUTO_TEST_CASE(a_table_of_survival_is_validated_and_predicted_alike) {
  const std::string cv =
      "cv --loss cox --target start,time,status --strata-column site --folds-column fold "
      "--weights-column trials --ignore count,share,exposure --n-lambdas 4 --model " +
      path("m.json") + kStudy;
  const std::string predict = "-mpi predict --json --type survival --times 3,8 --output " +
                              path("p.npy") + " --model " + path("m.json") + kStudy;
  const Outcome expected = alone(cv);
  const Outcome scores = shell(program + predict.substr(4));
  const arma::mat survival = read_matrix(path("p.npy"));
  for (const int ranks : {1, 3}) {
    check_fields(split(ranks, cv), expected, {"score", "objective"}, 1e-5);
    std::filesystem::remove(path("p.npy"));
    check_fields(shell(mpirun + std::to_string(ranks) + " " + program + predict), scores,
                 {"deviance", "concordance", "samples"}, 1e-5);
    BOOST_TEST(arma::approx_equal(read_matrix(path("p.npy")), survival, "absdiff", 1e-5));
  }
}

BOOST_AUTO_TEST_CASE(predictions_keep_their_order_and_outlive_a_failed_score) {
  alone("solve --loss logistic --lambda 0.01 --model " + path("m.json") + " --data " +
        file(sparse));
  const std::string flags = " predict --json --missing drop --model " + path("m.json") +
                            " --output " + path("p.csv") + " --data ";
  // The third rank gets no file, and then the second one has a label that is no class.
  file("1 1:nan\n" + sparse, "part-1");
  for (const std::string label : {"0", "5"}) {
    const std::string tail = "1 2:1\n" + label + " 1:-1\n";
    file(tail, "part-2");
    const Outcome expected = shell(program + flags + file("1 1:nan\n" + sparse + tail));
    const std::string predictions = contents(path("p.csv"));
    std::filesystem::remove(path("p.csv"));
    const Outcome found =
        shell(mpirun + "3 " + program + "-mpi" + flags + "'" + path("part-*") + "'");
    check_fields(found, expected, label == "0" ? Words{"auc", "deviance"} : Words{"samples"},
                 1e-12);
    BOOST_TEST(contents(path("p.csv")) == predictions);
    BOOST_TEST(mentions(found.errors, "no score") == (label == "5"), found.errors);
  }
  check_one_message(shell(mpirun + "2 " + program + "-mpi" + flags + file(sparse + "1 2:oops\n")),
                    2, "data:151:5: ");
}

BOOST_AUTO_TEST_CASE(a_validation_resumes_by_fold_with_other_ranks) {
  const std::string problem =
      "cv --loss logistic --n-lambdas 4 --n-folds 4 --lambda-min-ratio 0.1 "
      "--progress-seconds 0 --resume --checkpoint " +
      path("saved") + " --data ";
  const std::string cv = problem + file(sparse);
  const Outcome expected = alone(cv);
  BOOST_TEST(mentions(expected.errors, "s: fit 1 of 20\n"), expected.errors);
  const std::string whole = contents(path("saved"));
  const Index cut = whole.rfind("\npath ", whole.rfind("\npath ") - 1) + 1;
  file(whole.substr(0, cut) + "end\n", "saved");
  const Outcome resumed = split(3, cv);
  check_fields(resumed, expected, {"score", "objective"}, 1e-5);
  BOOST_TEST((mentions(resumed.errors, "fit 13 of") && !mentions(resumed.errors, "fit 12 of")),
             resumed.errors);
  const Outcome finished = alone(cv);
  check_fields(finished, resumed, {"score", "objective"}, 0);
  BOOST_TEST(!mentions(finished.errors, " of 20"), finished.errors);

  check_one_message(alone(cv + " --seed 1"), 2, "from other folds");
  check_one_message(alone(cv + " --standardize"), 2, "from another loss, penalty");
  check_one_message(split(2, problem + file(sparse + "1 2:1\n", "more")), 2, "from other data");
  file(whole.substr(0, cut + 90), "saved");
  check_one_message(alone(cv), 2, "it is damaged");
}

BOOST_AUTO_TEST_SUITE_END()
