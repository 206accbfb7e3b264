#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(converting, Command)

BOOST_AUTO_TEST_CASE(each_command_gives_the_same_files_on_a_converted_table) {
  std::string rows = "id,x,c,w,y\n";
  for (int i = 0; i < 90; ++i) {
    rows += std::to_string(i) + "," + (i == 4 ? "NA" : std::to_string(i * i % 13)) + ",c" +
            std::to_string(i % 4) + "," + std::to_string(1 + i % 2) + "," +
            (i * i % 13 + i % 4 + i % 7 > 9 ? "yes\n" : "no\n");
  }
  file(rows, "t.csv");
  const std::string source =
      " --data t.csv --target y --ignore id --weights-column w --missing drop";
  BOOST_TEST(mentions(output("convert --output t.pnd" + source), "89 samples with 5 features"));
  for (const std::string fit :
       {"solve --lambda 0.01 --levels reference", "path --n-lambdas 4", "cv --n-lambdas 4"}) {
    output(fit + " --loss logistic --model source.json" + source);
    output(fit + " --loss logistic --model converted.json --data t.pnd");
    BOOST_TEST(text("converted.json") == text("source.json"));
  }
  BOOST_TEST(output("predict --model source.json --data t.pnd") ==
             output("predict --model converted.json --data t.csv --missing drop"));
}

BOOST_AUTO_TEST_CASE(pipes_and_compression_work_both_ways) {
  output("convert --data - --target y --output - | gzip > t.pnd.gz", "cat table.csv |");
  output("solve --loss squared --lambda 1 --tol 1e-12 --data t.pnd.gz --solution w.npy");
  check_near(matrix("w.npy"), column({2, 0, 2}));
}

BOOST_AUTO_TEST_CASE(mistakes_are_refused_and_write_nothing) {
  check_rejected("convert --data table.csv --output t.npy", ".pnd");
  check_rejected("convert --data table.csv --target z --output t.pnd", "not a column");
  check_rejected("convert --data table.csv --interactions a:z --output t.pnd", "not a column");
  check_rejected("solve --lambda 1 --max-memory 3000" + kCancer, "--max-memory");
  output("convert --data table.csv --target y --output t.pnd");
  file(text("t.pnd").substr(0, 200), "t.pnd");
  check_rejected("solve --loss squared --lambda 1 --data t.pnd", "cut short");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
