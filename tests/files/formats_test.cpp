#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(libsvm_files, Scratch)

BOOST_AUTO_TEST_CASE(forms_of_one_file) {
  for (const char* text :
       {"+1 1:0.5 3:-2\n-1\n1 2:1e3\n", "1 0:0.5 2:-2\n-1\n1 1:1000",
        "# made today\n1 qid:7 1:.5 3:-2 # first\n\n-1 qid:7#none\n1 qid:8 2:+1000\n",
        "1\t3:-2  1:0.5 \r\n -1 \r\n1.0 2:1000\r\n",
        "\xef\xbb\xbf\61 1:0.5 3:-2\r-1\r1 2:1000\r"}) {
    BOOST_TEST_CONTEXT(text) {
      const Dataset data = read(text);
      check_equal(data.samples, arma::mat{{0.5, 0, -2}, {0, 0, 0}, {0, 1000, 0}});
      check_equal(data.targets, column({1, -1, 1}));
      BOOST_TEST(data.samples.sparse().indices[0] == 0);
    }
  }
  BOOST_TEST(read("spam 1:2\nham 2:1\n").schema.classes == Words({"ham", "spam"}));
  BOOST_TEST(read("1:2 2:3\n2:1\n").targets.n_cols == 0);
}

BOOST_AUTO_TEST_CASE(the_count_of_features) {
  check_equal(read("1 2:5\n", {.features = 3}).samples, arma::mat{{0, 5, 0}});
  check_equal(read("1 2:5\n", {.index_base = 0}).samples, arma::mat{{0, 0, 5}});
  check_equal(read("1\n", {.features = 2}).samples, arma::mat{{0, 0}});
  refused("1 1:1\n1 4:5\n", "data:2:3: the index 4, counted from 1, is beyond --features 3",
          {.features = 3});
  refused("1 1:1\n", "--target", {.targets = {"1"}});
}

BOOST_AUTO_TEST_CASE(a_model_remembers_the_base_and_the_count) {
  const DataSchema from_zero = read("1 0:1 2:1\n").schema;
  const Dataset data = read_new_samples(file("1 1:5 9:7\n1 2:6\n"), from_zero);
  check_equal(data.samples, arma::mat{{0, 5, 0}, {0, 0, 6}});
  BOOST_TEST(noted(data, "left out 1 value"));
  const DataSchema from_one = read("1 3:1\n").schema;
  check_equal(read_new_samples(file("1 1:5\n"), from_one).samples, arma::mat{{5, 0, 0}});
  check_refused([&] { read_new_samples(file("1 0:5\n"), from_one); }, "--index-base 0");
}

BOOST_AUTO_TEST_CASE(missing_values) {
  const std::string text = "1 1:6\n2 1:nan 2:1\n3 2:5\n";
  refused(text, "data:2:5:");
  check_equal(read(text, {.missing = "drop"}).samples, arma::mat{{6, 0}, {0, 5}});
  check_equal(read(text, {.missing = "mean"}).samples, arma::mat{{6, 0}, {3, 1}, {0, 5}});
}

BOOST_AUTO_TEST_CASE(faults_have_their_place) {
  refused("1 1:1\n1 2:1 1:1 2:3\n", "data:2:11: the index 2 is repeated");
  refused("1 1:1 1:1\n", "data:1:7:");
  refused("1 1:1\n1 1:abc\n", "data:2:5: \"abc\" is not a number");
  refused("1 1:1 2:1\n1 oops\n", "data:2:3: expected INDEX:VALUE");
  refused("1 1:1\n1 -2:1\n", "data:2:3:");
  refused("1 1:1\n1 1.5:1\n", "data:2:3:");
  refused("1 1:1\n1 2:\n", "data:2:5:");
  refused("1 1:inf\n", "data:1:5:");
  refused("1 1:1\nnan 1:1\n", "data:2:1:");
  refused("1 1:1\n2 1:1\nx 1:1\n", "data:3:1:");
  refused("1 1:1\n2:1\n", "data:2:1: this row has no label");
  refused("1,2 1:1 2:1\n", "not one label");
  for (const std::string index : {"2147483648", "4294967297", "18446744073709551617"}) {
    refused("1 " + index + ":1 # wraps\n", "--max-features");
  }
  refused("1 11:1\n", "limit of 10", {.limits = {.features = 10}});
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(npy_files, Scratch)

template <class Item>
void check_item_type(const Scratch& scratch, const std::string& type) {
  const Item extreme = std::is_signed_v<Item> ? std::numeric_limits<Item>::lowest()
                                              : std::numeric_limits<Item>::max();
  const std::vector<Item> items{1, 2, extreme, 100};
  for (const bool big : {false, true}) {
    check_equal(scratch.read(npy((big ? ">" : "<") + type, "(2, 2)", bytes_of(items, big))).samples,
                arma::mat{{1, 2}, {static_cast<double>(extreme), 100}});
  }
}

BOOST_AUTO_TEST_CASE(types_and_byte_orders) {
  check_item_type<double>(*this, "f8");
  check_item_type<float>(*this, "f4");
  check_item_type<std::int64_t>(*this, "i8");
  check_item_type<std::int32_t>(*this, "i4");
  check_item_type<std::int16_t>(*this, "i2");
  check_item_type<std::int8_t>(*this, "i1");
  check_item_type<std::uint64_t>(*this, "u8");
  check_item_type<std::uint32_t>(*this, "u4");
  check_item_type<std::uint16_t>(*this, "u2");
  check_item_type<std::uint8_t>(*this, "u1");
  check_equal(read(npy("|b1", "(2,)", std::string{1, 0})).samples, column({1, 0}));
  check_equal(
      read(npy("<f2", "(4,)", bytes_of<std::uint16_t>({0x3C00, 0xC100, 0x7BFF, 1}))).samples,
      column({1, -2.5, 65504, 0x1p-24}));
}

BOOST_AUTO_TEST_CASE(versions_and_orders) {
  const std::string items = bytes_of<double>({1, 2, 3, 4, 5, 6});
  for (char version = 1; version <= 3; ++version) {
    const DataMatrix by_rows = read(npy("<f8", "(2L, 3L)", items, false, version)).samples;
    BOOST_TEST((by_rows.storage() == DataMatrix::Storage::kByRows));
    check_equal(by_rows, arma::mat{{1, 2, 3}, {4, 5, 6}});
    const DataMatrix by_columns = read(npy("<f8", "(2, 3)", items, true, version)).samples;
    BOOST_TEST((by_columns.storage() == DataMatrix::Storage::kByColumns));
    check_equal(by_columns, arma::mat{{1, 3, 5}, {2, 4, 6}});
  }
  check_equal(read(npy("<f8", "()", items)).samples, column({1}));
  check_equal(read(npy("<f8", "(2, 3)", items, true), {.targets = {"2"}}).targets, column({3, 4}));
}

BOOST_AUTO_TEST_CASE(values_that_are_not_finite) {
  const std::string items = bytes_of<double>({1, 2, 3, std::nan(""), 5, 6});
  refused(npy("<f8", "(3, 2)", items), "row 2, column 2");
  refused(npy("<f8", "(3, 2)", items, true), "row 1, column 2");
  check_equal(read(npy("<f8", "(3, 2)", items), {.missing = "drop"}).samples,
              arma::mat{{1, 2}, {5, 6}});
  check_equal(read(npy("<f8", "(3, 2)", items), {.missing = "mean"}).samples,
              arma::mat{{1, 2}, {3, 4}, {5, 6}});
  refused(npy("<f8", "(1,)", bytes_of<double>({kInfinity})), "not a finite", {.missing = "drop"});
}

BOOST_AUTO_TEST_CASE(faults) {
  const std::string items = bytes_of<double>({1, 2});
  refused(npy("<f8", "(3,)", items), "cut short");
  refused(npy("<f8", "(2,)", items).substr(0, 30), "header");
  refused(npy("<c16", "(1,)", items), "\"<c16\"");
  refused(npy("|O", "(1,)", items), "astype");
  refused(npy("<f8", "(1, 1, 2)", items), "two axes");
  refused(npy("<f8", "(-1, 2)", items), "shape");
  refused(npy("<f8", "(0, 2)", ""), "empty");
  refused(npy("<f8", "(2,)", items, false, 4), "version 4");
  refused(npy("<f8", "(4294967296, 4294967296)", items), "--max-features");
  refused(npy("<f8", "(2305843009213693953, 2)", items), "--max-memory");
  refused(npy("<f8", "(1000000000, 1000000)", items), "--max-memory");
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(matrix_market_files, Scratch)

std::string market(const std::string& rest) { return "%%MatrixMarket matrix " + rest; }

BOOST_AUTO_TEST_CASE(coordinates) {
  const DataMatrix x =
      read(market("coordinate real general\n% note\n\n2 3 3\n2 3 -1.5\n\n1 2 0\n 2  1\t4e0\n"))
          .samples;
  check_equal(x, arma::mat{{0, 0, 0}, {4, 0, -1.5}});
  BOOST_TEST(std::vector(x.sparse().indices.begin(), x.sparse().indices.end()) ==
             std::vector<std::uint32_t>({1, 0, 2}));
  check_equal(read(market("Coordinate INTEGER Symmetric\r\n2 2 2\r\n1 1 3\r\n2 1 5")).samples,
              arma::mat{{3, 5}, {5, 0}});
  check_equal(read(market("coordinate pattern symmetric\n2 2 1\n1 2\n")).samples,
              arma::mat{{0, 1}, {1, 0}});
  check_equal(read(market("coordinate real skew-symmetric\n2 2 1\n2 1 5\n")).samples,
              arma::mat{{0, -5}, {5, 0}});
  check_equal(read(market("coordinate real general\n1 1 0\n"), {.features = 2}).samples,
              arma::mat{{0, 0}});
}

BOOST_AUTO_TEST_CASE(repeated_entries_add_up) {
  const Dataset data =
      read(market("coordinate real general\n2 2 5\n1 2 1\n2 2 1\n1 1 7\n1 2 2\n1 2 4\n"));
  check_equal(data.samples, arma::mat{{7, 7}, {0, 1}});
  BOOST_TEST(data.samples.values().size() == 3);
  check_equal(read(market("coordinate pattern symmetric\n2 2 4\n2 1\n1 1\n2 1\n1 1\n")).samples,
              arma::mat{{2, 2}, {2, 0}});
  check_equal(read(market("coordinate real skew-symmetric\n2 2 2\n2 1 1\n2 1 2\n")).samples,
              arma::mat{{0, -3}, {3, 0}});
}

BOOST_AUTO_TEST_CASE(arrays_run_down_their_columns) {
  check_equal(read(market("array real general\n2 3\n1\n2\n3\n4\n5\n6\n")).samples,
              arma::mat{{1, 3, 5}, {2, 4, 6}});
  check_equal(
      read_covariance(file(market("array integer symmetric\n3 3\n1\n2\n3\n4\n5\n6\n"))).values,
      arma::mat{{1, 2, 3}, {2, 4, 5}, {3, 5, 6}});
  check_equal(read(market("array real skew-symmetric\n3 3\n1\n2\n3\n")).samples,
              arma::mat{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}});
}

BOOST_AUTO_TEST_CASE(faults) {
  const std::string general = market("coordinate real general\n");
  refused(general + "2 2 1\n3 1 1\n", "data:3:1: expected a row from 1 to 2");
  refused(general + "2 2 1\n1 0 1\n", "data:3:3:");
  refused(general + "2 2 1\n1 1\n", "data:3:4:");
  refused(general + "2 2 1\n1 1 nan\n", "data:3:5:");
  refused(general + "2 2 1\n1 1 1 1\n", "data:3:7:");
  refused(general + "2 2 2\n1 1 1\n", "ends after 1");
  refused(general + "2 2 1\n1 1 1\n\n2 2 1\n", "data:5:1: there are more entries");
  refused(general + "1 1 2\n1 1 1e308\n1 1 1e308\n", "add up to no finite number");
  Dataset data = read("1\n2\n");
  for (const char* sizes : {"array real general\n999999999999 0\n", "array real general\n0 99999\n",
                            "coordinate real general\n99999999 0 0\n"})
    check_refused([&] { read_labels(file(market(sizes)), data); }, "the matrix has no");
  refused(market("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n"), "mirror image");
  refused(market("coordinate real symmetric\n2 3 0\n"), "square");
  refused(market("coordinate complex general\n1 1 0\n"), "data:1:34: \"complex\"");
  refused(general + "2 2\n", "data:2:1:");
  refused(general, "sizes");
  refused(general + "2 4294967298 0\n", "--max-features");
  refused(general + "2000000000 2 0\n", "limit");
  refused(general + "2 2 99999999999999\n", "--max-memory");
  refused(market("array real general\n9223372036854775809 2\n1\n2\n"), "--max-memory");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
