#include <proxnewton/saved_model.hpp>

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(words_for_missing, Scratch)

TableData read_with_words(const std::string& path, const Words& words,
                          const ReadOptions& options = {}) {
  return read_table(path, {.missing_words = words}, options);
}

BOOST_AUTO_TEST_CASE(a_list_replaces_the_usual_words) {
  const std::string text = "c,a\nNA,1\nDE,.\nnan,3\n,5\n";
  const Dataset data = read_with_words(file(text), {"."}, {.missing = "drop"});
  BOOST_TEST(data.feature_names == Words({"c=NA", "c=nan", "a"}));
  check_equal(data.samples, arma::mat{{1, 0, 1}, {0, 1, 3}});
  check_refused([&] { read_with_words(file("a\n1\nNaN\n"), {}); }, "--missing-words");
  refused("c,a\nNA,1\nDE,2\n", "if \"NA\" is a level, give --missing-words");
  BOOST_TEST(noted(read("c,a\nNA,1\nDE,2\n", {.missing = "drop"}), "--missing-words"));
  BOOST_TEST(!noted(read("c,a\nNA,1\nred,2\n", {.missing = "drop"}), "--missing-words"));
}

BOOST_AUTO_TEST_CASE(a_number_is_missing_in_any_spelling_and_format) {
  for (const std::string& bytes :
       {std::string("1,2\n-999.0,4\n5,-9.99e2\n"),
        std::string("0 1:1 2:2\n0 1:-999 2:4\n0 1:5 2:-999\n"),
        std::string("%%MatrixMarket matrix array real general\n3 2\n1\n-999\n5\n2\n4\n-999\n"),
        npy("<f8", "(3, 2)", bytes_of<double>({1, 2, -999, 4, 5, -999}))}) {
    check_equal(read_with_words(file(bytes), {"-999"}, {.missing = "mean"}).samples,
                arma::mat{{1, 2}, {3, 4}, {5, 3}});
    check_refused([&] { read_with_words(file(bytes), {"-999"}); }, "is missing");
  }
  check_equal(read_with_words(file("-999 1:1\n7 1:2\n"), {"-999"}, {.missing = "drop"}).targets,
              column({7}));
}

BOOST_AUTO_TEST_CASE(labels_follow_the_list) {
  TableData data = read_with_words(file("1\n2\n3\n"), {"unknown"});
  read_table_labels(file("NA\nunknown\nEU\n", "y"), data, {.missing = "drop"});
  BOOST_TEST(data.schema.classes == Words({"EU", "NA"}));
  check_equal(data.samples, column({1, 3}));
}

BOOST_AUTO_TEST_CASE(a_saved_model_remembers_the_list) {
  const ReadOptions options{.ignore = {"1"}, .missing = "mean"};
  const TableData data = read_with_words(file("9,NA,1\n9,NA,-1\n9,DE,3\n"), {"-1", "x y"}, options);
  const std::string json =
      to_json(SavedModel{{.coefficients = column({1, 2, 3}), .schema = data.schema}, data.design});
  BOOST_TEST(mentions(json, R"("ignored":["x1"])"));
  BOOST_TEST(mentions(json, R"("missing_words":["-1","x y"])"));
  const SavedModel model = parse_saved_model(json);
  const std::string fresh = file("9,NA,-1\n9,NA,7\n");
  check_equal(read_new_table(fresh, model.schema, model.design).samples,
              arma::mat{{0, 1, 2}, {0, 1, 7}});
  check_equal(read_new_table(fresh, model.schema, {.missing_words = Words{}}).samples,
              arma::mat{{0, 1, -1}, {0, 1, 7}});
  check_refused([&] { parse_model(json); }, "read_saved_model()");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
