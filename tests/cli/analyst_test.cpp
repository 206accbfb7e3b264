// From a person's own table to a model, predictions and pictures.
#include <proxnewton/model.hpp>
#include <proxnewton/plots.hpp>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(analyst, Command)

// Of four samples in each town, one recovers in Oslo and three do in Rome.
BOOST_AUTO_TEST_CASE(a_spreadsheet_becomes_a_model_and_predictions) {
  file(
      "\xef\xbb\xbfTrial;;\r\n;;\r\nTown;Dose;Outcome\r\n"
      "Oslo;1,5;well\r\nOslo;1,5;ill\r\nOslo;1,5;ill\r\nOslo;1,5;ill\r\n"
      "Rome;1,5;well\r\nRome;1,5;well\r\nRome;1,5;well\r\nRome;1,5;ill\r\n");
  const std::string summary = output(
      "solve --loss logistic --data data --target outcome --lambda 1e-8 --tol 1e-13 --model "
      "m.json");
  for (const char* words : {"Town=", "favours 'well' over 'ill'", "converged"}) {
    BOOST_TEST(mentions(summary, words), summary);
  }
  file("dose,town,outcome\n1.5,Rome,well\nNA,Rome,ill\n1.5,Oslo,well\n", "new.csv");
  const std::string predict = "predict --model m.json --data new.csv ";
  check_rejected(predict + "--output p.csv", "new.csv:3:1:");
  const Outcome classes = run(predict + "--missing drop --type class");
  BOOST_TEST(classes.out == "well\nnan\nill\n");
  BOOST_TEST(mentions(classes.err, "misclassification  0.5"), classes.err);

  file("dose,town\n1.5,Rome\n1.5,Oslo\n", "new.csv");
  output(predict + "--output p.csv");
  check_near(matrix("p.csv"), column({0.75, 0.25}), 1e-5);
  output(predict + "--output p.npy --type linear");
  check_near(matrix("p.npy"), column({std::log(3), -std::log(3)}), 1e-5);
}

BOOST_AUTO_TEST_CASE(a_misspelt_label_is_named) {
  file("age,outcome\n70,died\n50,alive\n80,Died\n60,alive\n");
  check_rejected("solve --loss logistic --data data --target outcome --lambda 0.1",
                 "3: 'Died', 'alive', 'died'");
}

BOOST_AUTO_TEST_CASE(a_pipe_and_any_locale_give_the_same_bytes) {
  const std::string solve = "solve --loss squared --target y --lambda 0.25 --solution - --data ";
  const std::string plain = output(solve + "table.csv");
  check_near(read_matrix(file(plain)), column({2.75, 0.25, 2}), 1e-2);
  BOOST_TEST(output(solve + "-", "gzip <table.csv |") == plain);
  for (const std::string locale : {"de_DE.UTF-8", "C.UTF-8", "unknown"}) {
    BOOST_TEST(output(solve + "table.csv", "LC_ALL=" + locale) == plain);
  }
}

const Words kHostileNames{"=1+1",           "`touch ran`", "';system('touch ran');'",
                          "\"\n!touch ran", "@x\\",        "<b>&#60;\x1b[2J"};

// Columns that all depend on each other, under those names.
std::string hostile_table() {
  std::string table;
  for (const std::string& name : kHostileNames) {
    table += '"';
    for (const char c : name) table.append(c == '"' ? 2 : 1, c);
    table += "\",";
  }
  table += "y\n";
  const arma::mat values = Random(1).normal(20, kHostileNames.size() + 1);
  for (Index i = 0; i < values.n_rows; ++i) {
    for (Index j = 0; j < values.n_cols; ++j) {
      table += exact_text(values(i, j)) + (j + 1 < values.n_cols ? "," : "\n");
    }
  }
  return table;
}

BOOST_AUTO_TEST_CASE(names_stay_text_in_tables_scripts_and_the_summary) {
  file(hostile_table(), "table.csv");
  const std::string summary =
      output("solve --lambda 1e-4 --coefficients c.csv --model m.json" + kLasso);
  BOOST_TEST(!mentions(summary, "\x1b"));
  BOOST_TEST(mentions(text("c.csv"), "\n'=1+1,"));
  BOOST_TEST(mentions(text("c.csv"), "\n'@x\\,"));
  BOOST_TEST(read_model(path("m.json")).feature_names == kHostileNames);
  output("solve --loss logdet --lambda 1e-3 --data table.csv --edges e.csv --plot-pattern p.gp");
  BOOST_TEST(mentions(text("e.csv"), "\n'=1+1,"));
  BOOST_TEST(!mentions(text("e.csv"), "\n="));
  BOOST_TEST(!mentions(text("p.gp"), "touch"));
}

boost::test_tools::assertion_result has_gnuplot(boost::unit_test::test_unit_id /*test*/) {
  boost::test_tools::assertion_result found(true);
  try {
    plot_format("picture.svg");
  } catch (const InputError& error) {
    found = false;
    found.message() << error.what();
  }
  return found;
}

BOOST_AUTO_TEST_CASE(pictures_show_names_as_text, *boost::unit_test::precondition(has_gnuplot)) {
  file(hostile_table(), "table.csv");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"solve --lambda 0.01" + kLasso + "--plot", "duality gap"},
      {"solve --lambda 1e3" + kLasso + "--plot", "iteration"},
      {"path --n-lambdas 5" + kLasso + "--plot", "`touch ran`"},
      {"path --n-lambdas 1" + kLasso + "--plot", "lambda"},
      {"cv --n-lambdas 5 --n-folds 2" + kLasso + "--plot", "one standard error"},
      {"solve --loss logdet --lambda 0.01 --data table.csv --plot-pattern", "&lt;b>"}};
  for (const auto& [arguments, words] : cases) {
    output(arguments + " p.svg");
    BOOST_TEST(mentions(text("p.svg"), words), arguments);
    BOOST_TEST(!std::filesystem::exists(path("ran")));
  }
  output("path --n-lambdas 5 --plot p.png" + kLasso);
  BOOST_TEST(text("p.png").starts_with("\x89PNG"));
}

// A cap on the size of files stands in for a full disk.
BOOST_AUTO_TEST_CASE(a_picture_that_is_cut_short_keeps_the_old_one,
                     *boost::unit_test::precondition(has_gnuplot)) {
  for (const std::string name : {"p.svg", "p.png"}) {
    const std::string arguments = "path --n-lambdas 3" + kLasso + "--plot " + name;
    output(arguments);
    const std::string whole = text(name);
    BOOST_TEST(
        run(arguments, "ulimit -f " + std::to_string(whole.size() / 1024 - 1) + ";").status == 1);
    BOOST_TEST(text(name) == whole);
  }
  std::filesystem::permissions(file("#!/bin/sh\necho '<svg>'\n", "gnuplot"),
                               std::filesystem::perms::owner_all);
  BOOST_TEST(mentions(run("path --plot p.svg" + kLasso, "PATH=.").err, "cut short"));
}

BOOST_AUTO_TEST_CASE(without_gnuplot_only_a_script_can_be_asked_for) {
  check_rejected("path --plot p.png" + kLasso, "needs the program gnuplot", "PATH=.");
  output("path --plot p.gp" + kLasso, "PATH=.");
  BOOST_TEST(mentions(text("p.gp"), "\nplot "));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
