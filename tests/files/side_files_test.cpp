#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(side_files, Scratch)

Dataset with_labels(const Scratch& scratch, std::string_view labels,
                    const ReadOptions& options = {}) {
  Dataset data = scratch.read("1,2\n3,4\n5,6\n");
  read_labels(scratch.file(labels, "labels"), data, options);
  return data;
}

BOOST_AUTO_TEST_CASE(labels_as_numbers) {
  for (const std::string& bytes :
       Words{"1\n-1\n2.5\n", "y\n1\n-1\n2.5", "1 -1 2.5\n", ",0\n0,1\n1,-1\n2,2.5\n",
             "\"\",\"x\"\n\"1\",1\n\"2\",-1\n\"3\",2.5\n", "\"x\"\n1\n-1\n2,5\n",
             "\"x\"\n\"1\" 1\n\"2\" -1\n\"3\" 2.5\n",
             npy("<f4", "(3,)", bytes_of<float>({1, -1, 2.5}))}) {
    BOOST_TEST_CONTEXT(bytes) {
      check_equal(with_labels(*this, bytes).targets, column({1, -1, 2.5}));
    }
  }
  check_equal(with_labels(*this, "5,1\n7,0\n9,1\n").targets, arma::mat{{5, 1}, {7, 0}, {9, 1}});
  check_refused([&] { with_labels(*this, "0\n1\n1\n1\n"); },
                "4 rows of labels, but the data have 3");
  check_refused([&] { with_labels(*this, "0\nx\n1\n"); }, "labels:2:1:");
}

BOOST_AUTO_TEST_CASE(labels_as_words) {
  const std::u32string wide = U"class 2class 1class 1";
  for (const std::string& bytes :
       Words{"class 2\nclass 1\nclass 1\n", "kind\nclass 2\nclass 1\nclass 1\n",
             ",y\n0,class 2\n1,class 1\n2,class 1\n", "0\nclass 2\nclass 1\nclass 1\n",
             npy("|S7", "(3,)", "class 2class 1class 1"),
             npy("<U7", "(3,)", bytes_of(std::vector(wide.begin(), wide.end())))}) {
    BOOST_TEST_CONTEXT(bytes) {
      const Dataset data = with_labels(*this, bytes);
      BOOST_TEST(data.schema.classes == Words({"class 1", "class 2"}));
      check_equal(data.targets, column({1, 0, 0}));
    }
  }
  check_refused([&] { with_labels(*this, "a\nb\na\nb\n"); }, "4 rows of labels");
}

BOOST_AUTO_TEST_CASE(labels_follow_a_models_classes) {
  Dataset data = read("1\n2\n");
  data.schema.classes = {"no", "yes"};
  read_labels(file("answer\nyes\nyes\n"), data);
  check_equal(data.targets, column({1, 1}));
  check_refused([&] { read_labels(file("yes\nperhaps\n"), data); }, "\"perhaps\"");
}

BOOST_AUTO_TEST_CASE(labels_follow_dropped_rows) {
  Dataset data = read("1,2\nNA,4\n5,6\n7,8\n", {.missing = "drop"});
  const std::string labels = file("10\n20\nNA\n40\n");
  check_refused([&] { read_labels(labels, data); }, "data:3:1:");
  read_labels(labels, data, {.missing = "drop"});
  check_equal(data.samples, arma::mat{{1, 2}, {7, 8}});
  check_equal(data.targets, column({10, 40}));
  BOOST_TEST(std::vector(data.dropped_rows.begin(), data.dropped_rows.end()) ==
             std::vector<Index>({1, 2}));
}

BOOST_AUTO_TEST_CASE(a_value_per_sample_may_be_a_row_or_a_column) {
  for (const char* text : {"1\n2\n3\n", "1,2,3\n"}) {
    check_equal(read_per_sample(file(text), 3), column({1, 2, 3}));
  }
  check_refused([&] { read_per_sample(file("1\n2\n"), 3); }, "2 rows, but the data have 3");
}

BOOST_AUTO_TEST_CASE(vectors) {
  for (const char* text :
       {"0.5\n2\n", "0.5,2\n", "0.5 2", "weight\n0,5\n2,0\n", "0,5\n2\n", "age,0.5\nsex,2\n",
        "%%MatrixMarket matrix array real general\n2 1\n.5\n2\n"}) {
    BOOST_TEST_CONTEXT(text) { check_equal(read_vector(file(text)), column({0.5, 2})); }
  }
  check_equal(read_vector(file("-Inf\n0\ninf\n"), Infinities::kAllow),
              column({-kInfinity, 0, kInfinity}));
  check_refused([&] { read_vector(file("1\ninf\n")); }, "data:2:1:");
  check_refused([&] { read_vector(file("1\nnan\n"), Infinities::kAllow); }, "data:2:1:");
  check_refused([&] { read_vector(file("1,5\n2,5\n")); }, "2 rows and 2 columns");
  check_refused([&] { read_vector(file("1 1:2\n")); }, "LIBSVM");
}

BOOST_AUTO_TEST_CASE(covariances_with_names) {
  for (const char* text :
       {",u,v\nu,2,-1\nv,-1,3\n", "gene;u;v\nu;2,0;-1\nv;-1;3\n", "u,v\n2,-1\n-1,3\n",
        "\"u\" \"v\"\n\"u\" 2 -1\n\"v\" -1 3\n", "u,2,-1\nv,-1,3\n", ",u,v\n1,2,-1\n2,-1,3\n"}) {
    BOOST_TEST_CONTEXT(text) {
      const Covariance covariance = read_covariance(file(text));
      check_equal(covariance.values, arma::mat{{2, -1}, {-1, 3}});
      BOOST_TEST(covariance.names == Words({"u", "v"}));
    }
  }
  check_equal(read_covariance(file(",0,1\n0,2,-1\n1,-1,3\n")).values, arma::mat{{2, -1}, {-1, 3}});
  check_refused([&] { read_covariance(file(",u,v\nv,2,-1\nu,-1,3\n")); }, "same order");
  check_refused([&] { read_covariance(file("1,2,3\n4,5,6\n")); }, "square");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
