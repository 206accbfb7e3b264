#include <proxnewton/table_design.hpp>

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(table_design, Scratch)

arma::vec as_numbers(const arma::uvec& counts) { return column({counts.begin(), counts.end()}); }

BOOST_AUTO_TEST_CASE(side_columns_lose_the_rows_that_are_dropped) {
  const std::string text = "a,W,site,o\n1,2,v,-1\nNA,3,t,0\n3,,v,0\n4,5,u,1\n5,6,v,2\n6,7,u,3\n";
  const TableDesign design{.weights = "w", .offset = "4", .folds = "site", .strata = "site"};
  TableData data = read_table(file(text), design, {.missing = "drop"});
  read_table_labels(file("1\n2\n3\n4\nNA\n6\n", "y"), data, {.missing = "drop"});
  check_equal(data.samples, column({1, 4, 6}));
  check_equal(data.weights, column({2, 5, 7}));
  check_equal(data.offset, column({-1, 1, 3}));
  check_equal(data.strata, column({1, 0, 0}));
  check_equal(as_numbers(data.folds), column({1, 0, 0}));
  BOOST_TEST(data.design.strata_names == Words({"u", "v"}));
  BOOST_TEST(data.design.weights + data.design.offset == "Wo");

  const TableData fresh =
      read_new_table(file("site,o,a,w\nv,1,9,1\nt,2,8,NA\n"), data.schema, data.design);
  check_equal(fresh.strata, column({1, 2}));
  BOOST_TEST(fresh.design.strata_names == Words({"u", "v", "t"}));
  BOOST_TEST((fresh.weights.empty() && fresh.folds.empty() && noted(fresh, "was not read")));
}

BOOST_AUTO_TEST_CASE(side_columns_without_a_header_go_by_position) {
  const std::string array = npy("<f8", "(2, 3)", bytes_of<double>({1, 2, 3, 4, 5, 6}));
  for (const std::string& bytes : {std::string("1,2,3\n4,5,6\n"), array}) {
    const TableData data = read_table(file(bytes), {.offset = "2"}, {.targets = {"1"}});
    check_equal(data.samples, column({3, 6}));
    for (const std::string& fresh : {bytes, std::string("2,3\n5,6\n")}) {
      const TableData again = read_new_table(file(fresh), data.schema, data.design);
      check_equal(again.samples, column({3, 6}));
      check_equal(again.offset, column({2, 5}));
    }
    check_equal(read_new_table(file("3,7\n6,8\n"), data.schema, {.offset = "2"}).offset,
                column({7, 8}));
    check_refused([&] { read_new_table(file("3\n6\n"), data.schema, data.design); }, "offset");
  }
}

BOOST_AUTO_TEST_CASE(bad_side_columns_are_refused) {
  const auto check = [&](const std::string& text, const TableDesign& design, const char* words) {
    check_refused([&] { read_table(file(text), design, {.targets = {"y"}}); }, words);
  };
  check("a,w,y\n1,2,3\n4,,6\n", {.weights = "w"}, "3:2: a value in column \"w\" is missing");
  check("a,w,y\n1,low,3\n4,high,6\n", {.weights = "w"}, "numbers are needed");
  check("a,w,y\n1,2,3\n", {.offset = "y"}, "both --target and --offset-column");
  check("a,w,y\n1,2,3\n", {.strata = "s"}, "--strata-column \"s\" is not a column");
  check("a,w,y\n1,2,3\n", {.interactions = {Words{"a"}}}, "as a:b does");
  check("a,w,y\n1,2,3\n", {.interactions = {{"a", "w"}, {"w", "a"}}}, "twice");
  check("a,w,y\n1e200,1e200,3\n", {.interactions = {{"a", "w"}}}, "too large");
  check_refused([&] { read_table(file("1 1:2 2:3\n"), {.weights = "1"}); }, "a sparse file");
}

BOOST_AUTO_TEST_CASE(products_follow_the_reference_levels) {
  const TableDesign design{.reference_levels = true, .interactions = {{"c", "a", "d"}, {"a", "a"}}};
  const TableData data = read_table(file("a,c,d\n2,100,u\n3,20,v\n4,3,v\n5,100,v\n6,NA,v\n"),
                                    design, {.categories = {"c"}, .missing = "mean"});
  BOOST_TEST(data.feature_names ==
             Words({"a", "c=20", "c=100", "d=v", "c=20:a:d=v", "c=100:a:d=v", "a:a"}));
  const arma::mat expected{{2, 0, 1, 0, 0, 0, 4},
                           {3, 1, 0, 1, 3, 0, 9},
                           {4, 0, 0, 1, 0, 0, 16},
                           {5, 0, 1, 1, 0, 5, 25},
                           {6, 0.25, 0.5, 1, 1.5, 3, 36}};
  check_equal(data.samples, expected);
  BOOST_TEST(noted(data, "\"c=3\""));
  check_equal(level_groups(data.schema, data.design), column({0, 1, 1, 2, 3, 3, 4}));
  check_equal(read_new_table(file("d,c,a\nv,NA,6\n"), data.schema, data.design).samples,
              expected.row(4));
  check_refused([&] { read_new_samples(path("data"), data.schema); }, "do not agree");
}

BOOST_AUTO_TEST_CASE(products_of_many_levels_are_stored_sparsely) {
  std::string text = "p,q\n";
  arma::mat expected(36, 48, arma::fill::zeros);
  for (Index i = 0; i < 36; ++i) {
    text += {static_cast<char>('a' + i % 6), ',', static_cast<char>('a' + i / 6), '\n'};
    expected(i, i % 6) = expected(i, 6 + i / 6) = expected(i, 12 + i) = 1;
  }
  const TableDesign design{.interactions = {{"p", "q"}}};
  const TableData data = read_table(file(text), design);
  BOOST_TEST((data.samples.storage() == DataMatrix::Storage::kSparse));
  check_equal(data.samples, expected);
  check_refused([&] { read_table(file(text), design, {.limits = {.features = 40}}); },
                "--max-features");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
