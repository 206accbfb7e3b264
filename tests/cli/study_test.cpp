// A table as it comes, against R's figures from data/study.R.
#include <nlohmann/json.hpp>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {

class StudyCommand : public Command {
 public:
  StudyCommand() { file(contents(folder_ + "study.csv"), "study.csv"); }

  arma::vec figures(const std::string& name) const {
    std::istringstream lines(contents(folder_ + "study_figures.csv"));
    std::vector<double> values;
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with(name + ",")) values.push_back(std::stod(line.substr(name.size() + 1)));
    }
    return arma::vec(values);
  }

  // The table, with only these columns in use.
  static std::string with(const std::string& columns) {
    std::string flags = " --data study.csv --ignore";
    for (const char* name : {"age", "size", "arm", "dose", "site", "trials", "exposure", "fold",
                             "count", "share", "start", "time", "status"}) {
      if (!mentions(columns, name)) flags.append(" ").append(name);
    }
    return flags + " ";
  }

  arma::mat predictions(const std::string& flags, const std::string& data = "study.csv") const {
    output("predict --model m.json --output p.npy --data " + data + " " + flags);
    return matrix("p.npy");
  }

  const std::string exact = "solve --lambda 0 --tol 1e-14 --model m.json --solution w.npy ";
  const std::string poisson =
      " --loss poisson --target count --weights-column trials --offset-column exposure "
      "--categories dose " +
      with("age size arm dose count trials exposure");
  const std::string binomial = " --loss logistic --target share --weights-column trials ";
  const std::string cox =
      " --loss cox --target start,time,status --weights-column trials --offset-column exposure "
      "--strata-column site " +
      with("age size start time status trials exposure site");
  const std::string curves = " --type survival --times 0.5,3,6.5,1000 ";

 private:
  std::string folder_ = PROXNEWTON_SOURCE_DIR "/tests/cli/data/";
};

BOOST_FIXTURE_TEST_SUITE(study, StudyCommand)

BOOST_AUTO_TEST_CASE(reference_levels_and_interactions_are_those_of_glm) {
  output(exact + poisson +
         "--levels reference --interactions size:arm,age:size --interactions arm:dose "
         "--coefficients w.csv");
  check_near(matrix("w.npy"), figures("poisson"), 1e-5);
  BOOST_TEST(mentions(text("w.csv"), "\narm=placebo:dose=10,"));
  check_near(predictions("").head_rows(5), figures("poisson_means"), 1e-5);

  // The offset's column is needed again, and the weights' is not.
  file("dose,arm,size,age\n10,low,1,60\n", "new.csv");
  check_rejected("predict --model m.json --data new.csv", "\"exposure\" is not here");
  file("0.5\n", "offset");
  const arma::mat by_file = predictions("--offset offset", "new.csv");
  file("dose,arm,o,size,age\n10,low,0.5,1,60\n", "new.csv");
  check_equal(predictions("--offset-column o", "new.csv"), by_file);
  check_rejected("predict --model m.json --data study.csv --weights-column w", "'w'");
}

BOOST_AUTO_TEST_CASE(a_category_enters_the_model_whole) {
  const std::string fit =
      "solve" + poisson + "--penalty group-lasso --lambda 0.2 --interactions size:arm --solution ";
  file("0\n1\n2\n2\n2\n3\n3\n3\n4\n4\n4\n", "groups");
  output(fit + "given.npy --set penalty.groups=groups");
  output(fit + "w.npy --group-levels");
  check_equal(matrix("w.npy"), matrix("given.npy"));
}

BOOST_AUTO_TEST_CASE(a_factor_of_inf_in_a_file_leaves_a_feature_out) {
  const arma::vec without = figures("binomial");
  for (const char* factors : {"1\n1\nInf\n", "\"x\"\n1\n1\ninf\n", "1,1,Inf\n"}) {
    file(factors, "factors");
    output(exact + binomial + with("age size dose share trials") + "--penalty-factors factors");
    check_near(matrix("w.npy"), column({without[0], without[1], 0, without[2]}));
  }
}

BOOST_AUTO_TEST_CASE(proportions_are_fitted_and_scored_as_by_glm_and_glmnet) {
  output(exact + binomial + with("age size share trials"));
  check_near(matrix("w.npy"), figures("binomial"), 1e-6);
  const auto scores =
      nlohmann::json::parse(output("predict --model m.json --data study.csv --json"));
  check_near(column({scores.at("deviance").get<double>()}), figures("binomial_deviance"), 1e-8);

  file("0.1\n0.03\n0.01\n", "lambdas");
  const auto curve = [&](const std::string& measure) {
    const auto cv = nlohmann::json::parse(
        output("cv --json --tol 1e-13 --standardize --lambdas lambdas --folds-column fold" +
               binomial + with("age size share trials fold") + "--measure " + measure));
    std::vector<double> values;
    for (const auto& fit : cv.at("fits")) values.push_back(fit.at("score"));
    return column(values);
  };
  check_near(curve("deviance"), figures("cv_deviance"), 1e-5);
  check_near(curve("misclassification"), figures("cv_class"), 1e-8);
  check_near(2 * curve("squared-error"), figures("cv_mse"), 1e-5);
  check_rejected(exact + "--loss logistic --target share" + with("age share"), "trials as weights");
}

BOOST_AUTO_TEST_CASE(two_proportions_beside_their_trials_are_no_classes) {
  file("treated,cured,n\n0,0.25,40\n1,0.5,60\n", "two.csv");
  output(exact + "--loss logistic --data two.csv --target cured --weights-column n");
  check_near(matrix("w.npy"), column({std::log(3), -std::log(3)}));
}

BOOST_AUTO_TEST_CASE(survival_is_that_of_survfit) {
  for (const std::string ties : {"efron", "breslow"}) {
    const std::string fit = exact + "--set loss.ties=" + ties;
    output(fit + " --loss cox --target time,status" + with("age size time status"));
    check_near(predictions(curves).head_rows(4), arma::reshape(figures("plain_" + ties), 4, 4));
    output(fit + cox);
    check_near(predictions(curves).head_rows(4), arma::reshape(figures("full_" + ties), 4, 4));
  }
  const std::string predict = "predict --model m.json --data new.csv";
  file("age,size,exposure,site\n60,0,0,north\n", "new.csv");
  output(predict);
  check_rejected(predict + curves, "the stratum 'north'");
  file("age,size,exposure\n60,0,0\n", "new.csv");
  check_rejected(predict + curves, "--strata-column");
  check_rejected(predict + curves + "--set loss.strata=1", "strata are words");
}

BOOST_AUTO_TEST_CASE(a_model_remembers_that_1_is_censoring) {
  output(exact + "--loss cox --target time,status" + with("age time status"));
  file("age,time,status\n70,1,1\n50,2,1\n", "new.csv");
  const std::string predict = "predict --model m.json --data new.csv --json";
  BOOST_TEST(
      !nlohmann::json::parse(output(predict)).value("concordance", nlohmann::json()).is_number());
  file("age,time,status\n70,1,2\n50,2,1\n", "new.csv");
  BOOST_TEST(nlohmann::json::parse(output(predict)).at("concordance").get<double>() == 1);
}

BOOST_AUTO_TEST_CASE(each_point_of_a_saved_path_predicts_as_its_own_model) {
  file("0.4\n0.1\n0.02\n", "lambdas");
  const std::string ordinal = " --loss ordinal --target trials" + with("age size trials");
  for (const auto& [problem, type] :
       {std::pair{cox, curves}, std::pair{cox, std::string()}, std::pair{ordinal, std::string()}}) {
    output("solve --lambda 0.1 --tol 1e-14 --model m.json" + problem);
    const arma::mat alone = predictions(type);
    check_equal(predictions(type + " --lambda 0.1"), alone);
    check_rejected("predict --model m.json --data study.csv --lambda 0.2", "only the fit at");
    output("path --lambdas lambdas --tol 1e-14 --model m.json" + problem);
    check_near(predictions(type + " --lambda 0.1000001"), alone, 1e-5);
  }
  const auto linear = [&](const std::string& lambda) {
    return predictions("--type linear --lambda " + lambda);
  };
  check_near(linear("0.04"), 0.25 * linear("0.1") + 0.75 * linear("0.02"), 1e-12);
  const std::string predict = "predict --model m.json --data study.csv ";
  BOOST_TEST(mentions(run(predict + "--lambda 0.04").err, "interpolated"));
  check_rejected(predict, "choose one with --lambda");
  check_rejected(predict + "--lambda 0.01", "from 0.4 down to 0.02");
}

BOOST_AUTO_TEST_CASE(combinations_without_a_meaning_say_why) {
  const std::string fit = "solve --lambda 0.1" + poisson;
  check_rejected(fit + "--strata-column site", "has no strata");
  check_rejected(fit + "--folds-column fold", "is for 'cv'");
  check_rejected(fit + "--group-levels", "such as 'group-lasso'");
  check_rejected(fit + "--weights study.csv", "not both");
  check_rejected(fit + "--interactions age:count", "to be a column of features");
  check_rejected(fit + "--interactions arm:arm", "by itself");
  output(fit + "--model m.json");
  const std::string predict = "predict --model m.json --data study.csv ";
  check_rejected(predict + curves, "does not model times to an event");
  check_rejected(predict + "--type survival", "needs --times");
  check_rejected(predict + "--times 1", "is for --type survival");
  check_rejected(predict + "--type survival --times 1,soon", "'soon'");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
