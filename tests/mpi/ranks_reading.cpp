#include <proxnewton/mapped_files.hpp>

#include "tests/files/scratch.hpp"
#include "tests/mpi/ranks.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace proxnewton::testing {

// Each rank writes a copy of the files for itself.
struct SplitReading : World, Scratch {
  Words files(const Words& texts, const std::string& stem) const {
    Words paths;
    for (const std::string& text : texts)
      paths.push_back(file(text, stem + std::to_string(paths.size())));
    return paths;
  }

  // The rows of the ranks before this one.
  template <class AnyShare>
  Index first_of(const AnyShare& share) {
    const Words counts = ranks->gather(std::string(share.samples.rows(), '.'));
    Index first = 0;
    Index total = 0;
    for (int from = 0; from < size; total += counts[from++].size()) {
      if (from == rank) first = total;
    }
    BOOST_TEST(total == share.total_rows);
    return first;
  }

  template <class AnyShare>
  void check_share(const AnyShare& share, const Dataset& whole) {
    const Index first = first_of(share);
    BOOST_TEST_REQUIRE(share.total_rows == whole.samples.rows());
    BOOST_TEST(share.samples.columns() == whole.samples.columns());
    BOOST_TEST((share.samples.storage() == whole.samples.storage()));
    BOOST_TEST(distance(share.samples.to_dense(),
                        row_run(whole.samples.to_dense(), first, share.samples.rows())) < 1e-14);
    BOOST_TEST(share.targets.n_cols == whole.targets.n_cols);
    BOOST_TEST(distance(share.targets, row_run(whole.targets, first, share.samples.rows())) == 0);
    BOOST_TEST(share.feature_names == whole.feature_names);
    BOOST_TEST(share.schema.classes == whole.schema.classes);
    BOOST_TEST((share.schema.index_base == whole.schema.index_base));
    BOOST_TEST_REQUIRE(share.schema.columns.size() == whole.schema.columns.size());
    for (Index k = 0; k < whole.schema.columns.size(); ++k) {
      BOOST_TEST(distance(column(share.schema.columns[k].means),
                          column(whole.schema.columns[k].means)) < 1e-14);
    }
  }

  // As one file, and as a file per row.
  void check_rows(const std::string& header, const Words& rows, const ReadOptions& options = {}) {
    std::string text = header;
    Words texts;
    for (const std::string& row : rows) {
      text += row + "\n";
      texts.push_back(header + row + "\n");
    }
    texts.emplace_back();
    BOOST_TEST_CONTEXT(text.substr(0, 200)) {
      const Dataset whole = read(text, options);
      check_share(read_share({{file(text)}}, *ranks, options), whole);
      check_share(read_share({files(texts, "part")}, *ranks, options), whole);
    }
  }

  void refused_share(const SampleFiles& given, std::string_view words,
                     const ReadOptions& options = {}) {
    World::refused([&] { read_share(given, *ranks, options); }, words);
  }
};

}  // namespace proxnewton::testing

BOOST_FIXTURE_TEST_SUITE(reading, SplitReading)

BOOST_AUTO_TEST_CASE(codes_and_missing_words_are_those_of_one_reader) {
  check_rows("c,d\n", {"250,1.0", "250.0,2.0", "3.10,1.0", "3.1,10.0"}, {.categories = {"c,d"}});
  const std::string data = file("c,a\nNA,1\nDE,-9\nNA,3\nDE,5\n");
  const std::string labels = file("1\n2\n-9\n4\n", "y");
  const ReadOptions options{.missing = "drop"};
  const TableDesign design{.missing_words = Words{"-9"}};
  TableData whole = read_table(data, design, options);
  read_table_labels(labels, whole, options);
  const TableShare share = read_table_share({{data}, {labels}}, *ranks, design, options);
  check_share(share, whole);
  BOOST_TEST(share.total_rows == 2);
  BOOST_TEST((share.design.missing_words == Words{"-9"}));
}

BOOST_AUTO_TEST_CASE(a_design_is_that_of_one_reader) {
  const std::string data = file("c,w,a,o\nv,1,2,7\nv,NA,3,8\nu,3,4,9\nt,4,5,6\nu,5,6,5\n");
  const std::string labels = file("1\n2\n3\nNA\n5\n", "y");
  const ReadOptions options{.missing = "drop"};
  const TableDesign design{
      .weights = "W", .offset = "4", .reference_levels = true, .interactions = {{"a", "1"}}};
  TableData whole = read_table(data, design, options);
  read_table_labels(labels, whole, options);
  const TableShare share = read_table_share({{data}, {labels}}, *ranks, design, options);
  check_share(share, whole);
  const Index first = first_of(share);
  for (Index i = 0; i < share.samples.rows(); ++i) {
    BOOST_TEST(share.weights(i) == column({1, 3, 5})(first + i));
    BOOST_TEST(share.offset(i) == column({7, 9, 5})(first + i));
  }
  BOOST_TEST(share.design.weights == "w");
}

BOOST_AUTO_TEST_CASE(libsvm_parts_agree_on_width_index_base_and_classes) {
  check_rows("", {"1 1:1 2:2", "1 2:3", "-1 1:4", "-1 9:5"});
  check_rows("", {"1 1:1 7:2", "1 2:3", "-1 1:4", "-1 0:5"});
  check_rows("", {"spam 1:1", "spam 2:3", "ham 1:4", "eggs 3:5"}, {.features = 6});
  check_rows("", {"1 1:1 2:2 3:3 4:4 5:5 6:6 7:7 8:8 9:9", "0 1:2"});
  check_rows("", {"1 1:nan", "1 1:3 2:1", "0 2:nan", "0 1:6"}, {.missing = "mean"});
}

BOOST_AUTO_TEST_CASE(tables_agree_on_levels_and_means) {
  const Words rows{"1.5,red,no", "NA,red,no",  "2.5,NA,no",
                   "4,blue,yes", "0,green,NA", "8,amber,yes"};
  for (const std::string missing : {"mean", "drop"}) {
    check_rows("size,colour,sold\n", rows,
               {.targets = {"sold"}, .missing = missing, .header = true});
  }
  Words wide;
  for (int i = 0; i < 20; ++i) wide.push_back("k" + std::to_string(i) + "," + std::to_string(i));
  check_rows("kind,y\n", wide, {.targets = {"y"}, .categories = {"kind"}, .header = true});
}

BOOST_AUTO_TEST_CASE(npy_parts_take_their_rows_of_the_other_files) {
  const Words labels{file("b\nNA\nb\na\n", "labels")};
  const ReadOptions options{.missing = "drop"};
  for (const bool by_columns : {false, true}) {
    const std::string data =
        file(npy("<f8", "(4, 2)", bytes_of<double>({1, 2, 3, 4, 5, 6, 7, 8}), by_columns));
    Dataset whole = read_dataset(data, options);
    read_labels(labels[0], whole, options);
    const Share share =
        read_share({{data}, labels, {file("1\n2\n3\n4\n", "w")}, {file("5\n6\n7\n8\n", "o")}},
                   *ranks, options);
    check_share(share, whole);
    const Index first = first_of(share);
    BOOST_TEST(distance(share.weights, row_run(column({1, 3, 4}), first, share.samples.rows())) ==
               0);
    BOOST_TEST(distance(share.offset, row_run(column({5, 7, 8}), first, share.samples.rows())) ==
               0);
  }
  const std::string two_rows = file(npy("<f8", "(2, 2)", bytes_of<double>({1, 2, 3, 4}), true));
  check_share(read_share({{two_rows}}, *ranks), read_dataset(two_rows));
}

BOOST_AUTO_TEST_CASE(each_file_may_have_labels_and_weights_of_its_own) {
  const Share share =
      read_share({files({"u,v\n1,2\n3,4\n", "u,v\n5,6\n7,8\n"}, "x"),
                  files({"b\nb\n", "a\na\n"}, "y"), files({"1\n2\n", "3\n4\n"}, "w")},
                 *ranks);
  check_share(share, read("u,v,y\n1,2,b\n3,4,b\n5,6,a\n7,8,a\n", {.targets = {"y"}}));
  BOOST_TEST(distance(share.weights,
                      row_run(column({1, 2, 3, 4}), first_of(share), share.samples.rows())) == 0);
}

BOOST_AUTO_TEST_CASE(a_fault_in_one_part_is_thrown_on_all_ranks) {
  refused_share({{file("1 1:1\n1 1:2\n0 1:3\n0 1:x\n")}}, "data:4:5: ");
  refused_share({{path("absent")}}, "cannot be read");
  refused_share({files({"1 3:1\n", "0 0:1\n"}, "p")}, "beyond --features 3", {.features = 3});
  refused_share({files({"a,b\n1,2\n", "a,c\n1,2\n"}, "p")}, "differ in their columns");
  refused_share({files({"a,b\n1,2\n", "1 1:2\n"}, "p")}, "differ in their format");
  refused_share({files({"a,b\n1,2\n", "a,b\n1,x\n"}, "p")}, "numbers in some rows",
                {.header = true});
  refused_share({{file("1 1:1\n0 1:2\n")}, {}, {file("1\n2\n3\n", "w")}}, "has 3 rows");
  refused_share({files({"", ""}, "p")}, "no rows");
}

BOOST_AUTO_TEST_CASE(a_converted_file_keeps_its_storage_and_its_sides) {
  for (const std::string name : {"table", "sparse", "floats"}) {
    BOOST_TEST_CONTEXT(name) {
      const std::string converted = PROXNEWTON_SOURCE_DIR "/tests/files/data/" + name + "_1.pnd";
      const TableData whole = open_table(converted);
      const TableShare share = open_table_share({{converted}}, *ranks);
      check_share(share, whole);
      const Index first = first_of(share);
      const Index count = share.samples.rows();
      BOOST_TEST(distance(share.weights, row_run(whole.weights, first, count)) == 0);
      BOOST_TEST(distance(share.offset, row_run(whole.offset, first, count)) == 0);
      BOOST_TEST(distance(share.strata, row_run(whole.strata, first, count)) == 0);
      BOOST_TEST(distance(arma::conv_to<arma::vec>::from(share.folds),
                          row_run(arma::conv_to<arma::vec>::from(whole.folds), first, count)) == 0);
      const TableShare fresh =
          open_new_table_share({{converted}}, *ranks, whole.schema, whole.design);
      BOOST_TEST(distance(fresh.samples.to_dense(), share.samples.to_dense()) == 0);
      BOOST_TEST(distance(fresh.targets, share.targets) == 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_conversion_keeps_its_means_its_width_and_its_design) {
  convert_files({file("a,c,y\n1,u,0\nNA,v,1\n5,w,1\n3,u,0\n")}, path("t.pnd"),
                {.reference_levels = true}, {.targets = {"y"}, .missing = "mean"});
  convert_files({file("1 1:2\n0 2:1\n1 1:3\n")}, path("s.pnd"), {}, {.features = 5});
  for (const std::string name : {"t.pnd", "s.pnd"}) {
    const TableData whole = read_table(path(name), {});
    const TableShare share = open_table_share({{path(name)}}, *ranks);
    BOOST_TEST(distance(share.samples.to_dense(), row_run(whole.samples.to_dense(), first_of(share),
                                                          share.samples.rows())) == 0);
    BOOST_TEST(share.samples.columns() == (name == "t.pnd" ? 3U : 5U));
    if (name == "t.pnd") BOOST_TEST(share.schema.columns.at(0).means.at(0) == 3);
  }
}

BOOST_AUTO_TEST_SUITE_END()
