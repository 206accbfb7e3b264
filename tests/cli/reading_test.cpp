#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(reading_flags, Command)

// Without a penalty or an intercept, each level's coefficient is the mean of its targets.
BOOST_AUTO_TEST_CASE(predict_follows_the_missing_words_of_the_fit) {
  file("c,y\nNA,4\nDE,2\nNA,4\n-9,100\nDE,2\n", "table.csv");
  file("c\nNA\n-9\nDE\n", "new.csv");
  const std::string fit = "solve --lambda 0 --no-intercept --model m.json --missing drop" + kLasso;
  const std::string predict = "predict --model m.json --data new.csv --missing drop --output p.csv";
  for (const char* words : {"-9,none", "none -9", "-9 --missing-words none"}) {
    output(fit + "--missing-words " + words);
    output(predict);
    const Dataset predicted = read_dataset(path("p.csv"), {.missing = "drop"});
    check_near(predicted.samples.to_dense(), column({4, 2}), 1e-4);
    BOOST_TEST(predicted.dropped_rows.at(0) == 1);
  }
  output(predict + " --missing-words ''");
  check_near(matrix("p.csv"), column({4, 0, 2}), 1e-4);
}

// So many rows are stored as a table. The effects add up without noise, so a fit finds them.
BOOST_AUTO_TEST_CASE(a_tall_table_of_categories_gives_its_effects) {
  std::string rows = "a,x,b,y\n";
  for (int i = 0; i < 20000; ++i) {
    const int a = i % 3, b = i % 7, x = i % 11;
    rows += std::string{static_cast<char>('p' + a), ','} + std::to_string(x) + ",b" +
            std::to_string(b) + "," + std::to_string(5 + 2 * a - 3 * x + b * b) + "\n";
  }
  file(rows, "table.csv");
  output("solve --lambda 0 --levels reference --solution w.npy" + kLasso);
  check_near(matrix("w.npy"), column({2, 4, -3, 1, 4, 9, 16, 25, 36, 5}), 1e-4);
}

BOOST_AUTO_TEST_CASE(targets_with_units_are_no_classes) {
  file("a,y\n1,$100\n2,$250\n", "table.csv");
  check_rejected("solve --lambda 1" + kLasso, "without units or signs of currency");
  file("a,y\n1,class1\n2,class2\n", "table.csv");
  check_rejected("solve --lambda 1" + kLasso, "choose a loss for classes");
  file("a\ty\n1\t1,100\n2\t2,250\n", "table.csv");
  check_rejected("solve --lambda 1" + kLasso, "--decimal");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
