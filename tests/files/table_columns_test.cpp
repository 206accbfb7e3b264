#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(table_columns, Scratch)

BOOST_AUTO_TEST_CASE(targets_by_name_or_position) {
  const std::string text = "Follow Up,age,status\n5,60,TRUE\n7,70,FALSE\n";
  const Dataset data = read(text, {.targets = {"3", "follow_up"}});
  check_equal(data.targets, arma::mat{{1, 5}, {0, 7}});
  check_equal(data.samples, column({60, 70}));
  BOOST_TEST(data.schema.targets == Words({"status", "Follow Up"}));
  check_equal(read("y,Y\n1,2\n", {.targets = {"Y"}}).targets, column({2}));
  check_equal(read(text, {.targets = {"3,follow_up"}}).targets, data.targets);
  check_equal(read("a,b,\"a,b\"\n1,2,3\n", {.targets = {"a,b"}}).targets, column({3}));
  check_equal(read("a,A\u0302ge\n1,2\n", {.targets = {"\u00e2ge"}}).targets, column({2}));
  check_equal(read("a,GRÖSSE\n1,2\n", {.targets = {"größe"}}).targets, column({2}));
  refused("ab,AB\n1,2\n", "fits both", {.targets = {"Ab"}});
  refused("y,a,y\n1,2,3\n", "fits both", {.targets = {"y"}});
  refused(text, "the columns are \"Follow Up\", \"age\", \"status\"", {.targets = {"outcome"}});
  refused(text, "twice", {.targets = {"age", "2"}});
  refused(text, "both --target and --ignore", {.targets = {"age"}, .ignore = {"age"}});
  refused("y\n1\n", "no column is left", {.targets = {"y"}});
  refused("t,s,a\n1,dead,2\n", "numbers are needed", {.targets = {"t", "s"}});
}

BOOST_AUTO_TEST_CASE(labels_as_words_are_sorted_and_numbers_stay) {
  const Dataset words = read("a,y\n1,yes\n2,no\n3,yes\n", {.targets = {"y"}});
  BOOST_TEST(words.schema.classes == Words({"no", "yes"}));
  check_equal(words.targets, column({1, 0, 1}));
  const Dataset signs = read("a,y\n1,+1\n2,-1\n3,2\n", {.targets = {"y"}});
  BOOST_TEST(signs.schema.classes.empty());
  check_equal(signs.targets, column({1, -1, 2}));
  refused("a,y\n1,0\n2,1\n3,one\n", "data:4:2:", {.targets = {"y"}});
}

BOOST_AUTO_TEST_CASE(categories_become_indicators) {
  const Dataset data = read("colour,a,ok\nred,1,True\nblue,2,FALSE\nred,3,true\n");
  BOOST_TEST(data.feature_names == Words({"colour=blue", "colour=red", "a", "ok"}));
  check_equal(data.samples, arma::mat{{0, 1, 1, 1}, {1, 0, 2, 0}, {0, 1, 3, 1}});
  BOOST_TEST(data.schema.columns[0].levels == Words({"blue", "red"}));
  const Dataset forced = read("doors\n2\n2.0\n5more\n", {.categories = {"doors"}, .header = true});
  BOOST_TEST(forced.feature_names == Words({"doors=2", "doors=2.0", "doors=5more"}));
  BOOST_TEST(noted(read("a,b\nYes,1\nyes,2\n"), "spelt differently"));
  BOOST_TEST(read("a,b\nK\u00f6ln,1\nKo\u0308ln,2\n").feature_names == Words({"a=Köln", "b"}));
  BOOST_TEST(read("a,a\n1,2\n").feature_names == Words({"a", "a.2"}));
}

BOOST_AUTO_TEST_CASE(many_levels_are_stored_sparsely) {
  std::string text = "town,a\n";
  arma::mat expected(78, 27, arma::fill::zeros);
  for (Index i = 0; i < 78; ++i) {
    text += static_cast<char>('a' + i % 26) + ("," + std::to_string(i) + "\n");
    expected(i, i % 26) = 1;
    expected(i, 26) = static_cast<double>(i);
  }
  const Dataset data = read(text);
  BOOST_TEST((data.samples.storage() == DataMatrix::Storage::kSparse));
  check_equal(data.samples, expected);
  refused(text, "--max-levels", {.categories = {"town"}, .limits = {.levels = 25}});
}

BOOST_AUTO_TEST_CASE(a_stray_word_is_no_category) {
  refused("a,b\n1,2\n3,four\n5,6\n", "data:3:2: \"four\" in column \"b\" is not a number");
  refused("a,b\n1,u\n3,v\n5,6\n", "data:4:2: a number stands among words");
  refused("a,b\n1,$1.50\n2,$2.00\n3,$1.50\n", "--categories b");
  refused("a,b\n1,5%\n2,7.5%\n", "not a plain number");
  BOOST_TEST(read("a,b\n1,1st\n2,2nd\n3,10-20\n").samples.columns() == 4);
}

BOOST_AUTO_TEST_CASE(dates_and_identifiers_are_named) {
  for (const std::string date :
       {"2024-03-01", "2024-03-01 12:30:00", "2024-03-01T12:30:00Z", "3/1/24", "01.03.2024",
        "1-Mar-24", "\"March 1, 2024\"", "12:30", "2024-03"}) {
    refused(std::string("when,a\n").append(date).append(",1\n"), "column \"when\" holds dates");
  }
  const std::string text =
      "name,day,a\nann,2024-01-01,1\nbo,2024-01-01,2\ncy,2024-01-02,3\ndi,2024-01-02,4\ned,2024-01-"
      "03,5\n";
  refused(text, "column \"name\" holds identifiers");
  refused(text, "--ignore name --ignore day");
  check_equal(read(text, {.ignore = {"NAME", "day"}}).samples, column({1, 2, 3, 4, 5}));
  BOOST_TEST(read(text, {.categories = {"name", "day"}}).samples.columns() == 9);
  BOOST_TEST(noted(read("patient_id,a\n17,1\n4,1\n99,1\n23,1\n8,1\n"), "--ignore patient_id"));
  BOOST_TEST(read("acid,a\n17,1\n4,1\n99,1\n23,1\n8,1\n").notes.empty());
}

BOOST_AUTO_TEST_CASE(missing_values) {
  for (const std::string mark : {"", "NA", "NaN", "nan", "?", "#N/A", "\"\""}) {
    const std::string text = "a,b,y\n1,2,0\n" + mark + ",4,1\n5,6,1\n";
    refused(text, "data:3:1: a value in column \"a\" is missing; give --missing");
    const Dataset dropped = read(text, {.targets = {"y"}, .missing = "drop"});
    check_equal(dropped.samples, arma::mat{{1, 2}, {5, 6}});
    check_equal(dropped.targets, column({0, 1}));
    BOOST_TEST((dropped.dropped_rows.n_elem == 1 && dropped.dropped_rows[0] == 1));
    check_equal(read(text, {.targets = {"y"}, .missing = "mean"}).samples,
                arma::mat{{1, 2}, {3, 4}, {5, 6}});
    BOOST_TEST(read(text, {.ignore = {"a"}}).samples.rows() == 3);
  }
  refused("a,b\n1,\n2,\n", "--ignore", {.missing = "mean"});
  refused("a,b\n1,NA\nNA,2\n", "every row", {.missing = "drop"});
  refused("a,b\n1,2\n", "--missing must be", {.missing = "zero"});
}

BOOST_AUTO_TEST_CASE(means_and_levels_come_from_the_kept_rows) {
  const Dataset data =
      read("c,a,y\nu,1,no\nv,3,yes\nw,100,\n,NA,no\n", {.targets = {"y"}, .missing = "mean"});
  check_equal(data.samples, arma::mat{{1, 0, 1}, {0, 1, 3}, {0.5, 0.5, 2}});
  check_equal(data.targets, column({0, 1, 0}));
  check_equal(read_new_samples(file("a,c\n?,?\n"), data.schema).samples, arma::mat{{0.5, 0.5, 2}});
}

BOOST_AUTO_TEST_CASE(prediction_matches_columns_by_name) {
  const DataSchema schema = read("a,c,y\n1,red,no\n2,blue,yes\n", {.targets = {"y"}}).schema;
  const auto apply = [&](std::string_view text) { return read_new_samples(file(text), schema); };
  const Dataset other = apply("Y,remark,C,a\nyes,2024-01-01,red,7\nyes,,green,8\n");
  check_equal(other.samples, arma::mat{{7, 0, 1}, {8, 0, 0}});
  check_equal(other.targets, column({1, 1}));
  BOOST_TEST(noted(other, "\"green\""));
  for (const char* text :
       {"c,a\nblue,3\n", "c,a,y\nblue,3,\n", "c,a,y\nblue,3,maybe\n", "3,blue\n"}) {
    const Dataset unlabelled = apply(text);
    check_equal(unlabelled.samples, arma::mat{{3, 1, 0}});
    BOOST_TEST(unlabelled.targets.n_cols == 0);
  }
  check_refused([&] { apply("a,y\n1,no\n"); }, "not here: \"c\"");
  check_refused([&] { apply("a,c\nx,red\n"); }, "data:2:1:");
  check_refused([&] { apply("a,c\n,red\n"); }, "missing");
  check_refused([&] { apply("1 1:2\n"); }, "categories");
  DataSchema damaged = schema;
  damaged.features = 2;
  check_refused([&] { read_new_samples(file("a,c\n1,red\n"), damaged); }, "do not agree");
}

BOOST_AUTO_TEST_CASE(prediction_without_names_goes_by_position) {
  const DataSchema schema = read("9,1,2,3\n9,0,4,5\n", {.targets = {"2"}, .ignore = {"1"}}).schema;
  for (const std::string& bytes :
       {std::string("9,1,6,7\n"), std::string("9,6,7\n"), std::string("6,7\n"),
        std::string("1 1:6 2:7\n"), npy("<f8", "(1, 2)", bytes_of<double>({6, 7}))}) {
    check_equal(read_new_samples(file(bytes), schema).samples, arma::mat{{6, 7}});
  }
  check_equal(read_new_samples(file("9,1,6,7\n"), schema).targets, column({1}));
  check_refused([&] { read_new_samples(file("1,2,3,4,5\n"), schema); },
                "5 columns, but the model needs 2");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
