// Ordinary files that are easy to misread without an error.
#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(misreads, Scratch)

std::string repeated_line(const std::string& line, int times) {
  std::string text;
  while (times-- > 0) text += line;
  return text;
}

BOOST_AUTO_TEST_CASE(marks_that_may_separate_thousands_are_noted) {
  for (const char delimiter : {'\t', ';', '|', ' ', ','}) {
    std::string text = "a/b\n972/2.5\n1.886/3\n2.000/4\n";
    std::replace(text.begin(), text.end(), '/', delimiter);
    BOOST_TEST(noted(read(text), "data:3:1: numbers like 1.886 in column \"a\""), text);
    BOOST_TEST(read(text, {.decimal = "point"}).notes.empty());
  }
  const std::string grouped = "a\ty\n1.886\t972\n12.400\t1.000\n";
  BOOST_TEST(noted(read(grouped), "--decimal comma"));
  BOOST_TEST(noted(read(grouped, {.targets = {"y"}}), "--decimal comma"));
  check_equal(read(grouped, {.decimal = "comma"}).samples, arma::mat{{1886, 972}, {12400, 1000}});
  BOOST_TEST(noted(read("a;b\n972;2\n1,886;3\n"), "--decimal point"));
  // Far below the rows that decide the layout, and in another block.
  BOOST_TEST(
      noted(read("a\tb\n" + repeated_line("972\t1\n", 200000) + "1.886\t2\n"), "data:200002:1:"));
  for (const char* decimals : {"a,b\n1.886,2\n2.500,3\n", "a\tb\n1.886\t2.5\n",
                               "a\tb\n1.886\t2\n0.125\t3\n", "a\tb\n972\t1\n1.886\t2\n3.25\t3\n"}) {
    BOOST_TEST(read(decimals).notes.empty(), decimals);
  }
}

BOOST_AUTO_TEST_CASE(thousands_in_other_files) {
  Dataset data = read("1\n2\n");
  read_labels(file("972\n1.886\n", "y"), data);
  BOOST_TEST(noted(data, "thousands"));
  check_refused([&] { read_vector(file("972\n1.886\n")); }, "thousands");
  check_equal(read_vector(file("972\n1.8860\n")), column({972, 1.886}));
  check_equal(read_vector(file("10\n1.125\n")), column({10, 1.125}));
}

BOOST_AUTO_TEST_CASE(codes_keep_their_spelling) {
  const ReadOptions codes{.categories = {"c"}};
  const Dataset data = read("c,a\n3.1,1\n3.10,1\n250,1\n250.0,1\n+7,1\n007,1\n", codes);
  BOOST_TEST(data.schema.columns[0].levels == Words({"+7", "007", "250", "250.0", "3.1", "3.10"}));
  BOOST_TEST(noted(data, "\"3.1\" and \"3.10\" in column \"c\" were kept apart"));
  check_equal(read_new_samples(file("c,a\n3.10,1\n3.1,1\n3.100,1\n"), data.schema).samples,
              arma::mat{{0, 0, 0, 0, 0, 1, 1}, {0, 0, 0, 0, 1, 0, 1}, {0, 0, 0, 0, 0, 0, 1}});
  BOOST_TEST(read("c;a\n3,1;1\n3,10;1\n", codes).samples.columns() == 3);
  BOOST_TEST(read("c,a\n3.1,1\n3.10,1\n", {.targets = {"c"}, .categories = {"c"}}).schema.classes ==
             Words({"3.1", "3.10"}));
  BOOST_TEST(read("c,a\n2.0,1\n10.0,1\n", codes).feature_names == Words({"c=10", "c=2", "a"}));
}

BOOST_AUTO_TEST_CASE(a_level_is_found_by_its_value_where_its_spelling_is_new) {
  const DataSchema model{.features = 3, .named = true, .columns = {{"c", {"0.50", "2", "3.1"}}}};
  const Dataset data = read_new_samples(file("c\n0.5\n2.0\n3.10\n02\n"), model);
  check_equal(data.samples, arma::mat{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}});
  BOOST_TEST(noted(data, "\"3.10\" in column \"c\" was read as the model's \"3.1\""));
}

BOOST_AUTO_TEST_CASE(a_full_row_may_start_with_a_hash) {
  const Dataset some =
      read("c,a\n# 2,1\nmain,2\n# see, above\n#,3\n## 2,NA\n", {.missing = "mean"});
  BOOST_TEST(some.feature_names == Words({"c=#", "c=# 2", "c=## 2", "c=main", "a"}));
  check_equal(arma::mat(some.samples.to_dense().col(4)), column({1, 2, 3, 2}));
  BOOST_TEST(noted(some, "data:2:1: read 3 rows starting with # as data"));
  check_equal(read("c;a\n# 1;1,5\n# 2;2,5\n", {.ignore = {"c"}}).samples, column({1.5, 2.5}));
  check_equal(read("# 1,5\nu,6\nu,7\n", {.ignore = {"1"}}).samples, column({5, 6, 7}));
  const Dataset commented = read("a,b\n1,2\n# 3,4\n5,6\n");
  check_equal(commented.samples, arma::mat{{1, 2}, {5, 6}});
  BOOST_TEST(noted(commented, "data:3:1: passed over 1 row"));
  BOOST_TEST(read("a b c\n1 2 3\n# a remark\n").notes.empty());
  check_equal(read("# a,b\n1,2\n3,4\n", {.header = true}).samples, arma::mat{{1, 2}, {3, 4}});
}

BOOST_AUTO_TEST_CASE(new_samples_keep_their_empty_rows) {
  const DataSchema means = read("a,b\n1,10\n3,30\n", {.missing = "mean"}).schema;
  const std::string text = file("a,b\n,\n5,6\n\n\"\", \n7,8\n,\n,\n", "new");
  const Dataset filled = read_new_samples(text, means);
  check_equal(filled.samples, arma::mat{{2, 20}, {5, 6}, {2, 20}, {7, 8}});
  BOOST_TEST(noted(filled, "2 empty rows at the end"));
  const arma::uvec dropped = read_new_samples(text, means, {.missing = "drop"}).dropped_rows;
  BOOST_TEST((dropped.n_elem == 2 && dropped[0] == 0 && dropped[1] == 2));
  const DataSchema plain = read("a,b\n1,10\n").schema;
  check_refused([&] { read_new_samples(text, plain); }, "new:2:1: a value in column \"a\"");
  const std::string padded = "a,b\n5,6\n" + repeated_line(",\n", 600000);
  check_equal(read_new_samples(file(padded), plain).samples, arma::mat{{5, 6}});
  const DataSchema single = read("a\n1\n3\n", {.missing = "mean"}).schema;
  check_equal(read_new_samples(file("a\n5\n\n7\n\n"), single).samples, column({5, 2, 7}));
  BOOST_TEST(noted(read("a,b\n1,2\n,\n3,4\n"), "data:3:1: passed over 1 row of empty cells"));
}

BOOST_AUTO_TEST_CASE(numbers_may_name_the_columns) {
  const DataSchema model = read("450,550.5,650,700,y\n1,2,3,4,5\n", {.targets = {"y"}}).schema;
  for (const char* text :
       {"450,550.5,650,700\n1,2,3,4\n", "700,650.0,550.50,450,9\n4,3,2,1,0\n",
        "id,450,550.5,650,700\n7,1,2,3,4\n", "450;550,5;650;700\n1;2;3;4\n", "1,2,3,4\n"}) {
    check_equal(read_new_samples(file(text), model).samples, arma::mat{{1, 2, 3, 4}});
  }
  check_refused([&] { read_new_samples(file("450,550.5,650,750\n1,2,3,4\n"), model); }, "\"700\"");
  BOOST_TEST(read_new_samples(file("450,2,3,4\n1,2,3,4\n"), model).samples.rows() == 2);
  BOOST_TEST(noted(read("450,452,454,456\n.1,.4,.2,.3\n"), "--header yes"));
}

BOOST_AUTO_TEST_CASE(row_numbers_are_noted_in_any_order) {
  const auto notes_on = [&](const std::string& header, int (*value)(int)) {
    std::string text = header + "\n";
    for (int i = 0; i < 40; ++i) {
      const std::string cell = std::to_string(value(i));
      text += header == "n,a" ? cell + ",0.5\n" : "0.5," + cell + "\n";
    }
    return noted(read(text), "--ignore n");
  };
  BOOST_TEST(notes_on("n,a", [](int i) { return i + (i > 9 ? 1 : 0); }));
  BOOST_TEST(notes_on("n,a", [](int i) { return 5000 - 3 * i * i; }));
  BOOST_TEST(notes_on("a,n", [](int i) { return i * 17 % 47; }));
  BOOST_TEST(!notes_on("n,a", [](int i) { return i * 17 % 31; }));
  BOOST_TEST(!notes_on("n,a", [](int i) { return i * 1733 % 4001; }));
}

BOOST_AUTO_TEST_CASE(full_width_forms) {
  check_equal(read("ａ,b\n－１２．５,3\n", {.targets = {"a"}}).targets, column({-12.5}));
  BOOST_TEST(noted(read("c,a\nmain,1\nｍａｉｎ,2\n"), "spelt differently"));
}

BOOST_AUTO_TEST_CASE(advice_names_the_cause) {
  for (const char* text :
       {"c,a\nA7,1\n10,2\n11,3\n", "c,a\n10,1\n7B,2\n11,3\n", "c,a\nA7,1\nB7,2\n11,3\n"})
    refused(text, "mixes numbers and words: give --categories c");
  refused("c,w\nA7,u\n10,v\n11,u\n", "--categories c");
  refused("c,a,b\n,kg,cm\nu,1,2\nv,3,4\n", "if it holds units");
  check_refused([&] { read_per_sample(file("c.1\n2\n"), 2); }, "read as a header");
  refused("A7,1\n10,2\n11,3\n", "--header no --categories 1");
  refused("a,y\n1,100\n2,$200\n3,50\n", "not a number; save the column without units");
  refused("c,a\n12E345,1\nA7,2\n", "--categories c");
  refused("a,b\n1,2\na,b\n3,4\n", "the header is repeated");
  refused("a,y\n1,$1\n2,$2\n3,$3\n", "signs of currency",
          {.targets = {"y"}, .limits = {.levels = 2}});
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
