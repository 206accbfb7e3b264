// The storages that open_table() gives, against the plain ones of read_table().
#include <proxnewton/mapped_files.hpp>

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(opened_tables, Scratch)

using Storage = DataMatrix::Storage;

// With its items at a multiple of 16 bytes, as NumPy writes it.
std::string aligned_npy(const std::string& type, std::string shape, std::string_view items,
                        bool by_columns = false) {
  while (npy(type, shape, "", by_columns).size() % 16 != 0) shape += ' ';
  return npy(type, shape, items, by_columns);
}

BOOST_AUTO_TEST_CASE(a_npy_is_viewed_in_its_precision_and_order) {
  const std::string floats = bytes_of<float>({1, 2, 3, 4, 5, 6});
  const std::string doubles = bytes_of<double>({1, 2, 3, 4, 5, 6});
  const std::map<Storage, std::string> files{
      {Storage::kSingleByRows, aligned_npy("<f4", "(2, 3)", floats)},
      {Storage::kSingleByColumns, aligned_npy("<f4", "(2, 3)", floats, true)},
      {Storage::kByRows, aligned_npy("<f8", "(2, 3)", doubles)},
      {Storage::kByColumns, aligned_npy("<f8", "(2, 3)", doubles, true)}};
  for (const auto& [storage, bytes] : files) {
    // A copy would be over this limit.
    const DataMatrix x = open_table(file(bytes), {}, {.limits = {.memory_bytes = 20}}).samples;
    const DataMatrix copy = read_dataset(path("data")).samples;
    std::filesystem::remove(path("data"));
    BOOST_TEST((x.storage() == storage));
    check_equal(x, copy.to_dense());
    check_refused([&, cut = bytes.substr(0, bytes.size() - 1)] { open_table(file(cut)); },
                  "cut short");
  }
}

BOOST_AUTO_TEST_CASE(values_that_stream_are_left_to_the_loss_but_not_to_a_prediction) {
  const float missing = std::numeric_limits<float>::quiet_NaN();
  const std::string name =
      file(aligned_npy("<f4", "(3, 2)", bytes_of<float>({1, 2, 3, missing, 5, 6})));
  const ReadOptions tight{.limits = {.memory_bytes = 20}};
  check_refused([&] { open_table(name); }, "row 2, column 2: a value is missing");
  check_refused([&] { open_new_table(name, {.features = 2}, {}, tight); }, "row 2, column 2");
  const DataMatrix x = open_table(name, {}, tight).samples;
  check_refused([&] { make_loss("squared", {x, column({1, 2, 3})}); }, "sample 2 has the value");
  check_equal(open_table(name, {}, {.missing = "drop"}).samples, {{1, 2}, {5, 6}});
}

BOOST_AUTO_TEST_CASE(categories_are_read_as_codes_under_every_design) {
  std::string rows = "x,c,d,e\n";
  for (int i = 0; i < 700; ++i) {
    rows += std::to_string(i % 11 - 3) + ",c" + std::to_string(i % 200) + "," +
            std::to_string(8 + i % 3) + ",same\n";
  }
  const ReadOptions options{.categories = {"d"}};
  for (const bool reference : {false, true}) {
    for (const std::vector<Words>& interactions : std::vector<std::vector<Words>>{
             {}, {{"d", "c"}, {"x", "x"}, {"x", "d", "e"}}, {{"x", "c"}}}) {
      const TableDesign design{.reference_levels = reference, .interactions = interactions};
      const TableData coded = open_table(file(rows), design, options);
      const TableData plain = read_table(path("data"), design, options);
      BOOST_TEST((coded.samples.storage() == Storage::kTable) == (interactions.size() != 1));
      check_equal(coded.samples, plain.samples.to_dense());
      BOOST_TEST(coded.feature_names == plain.feature_names);
      const std::string fresh = file("x,c,d,e\n1,c7,9,same\n2,new,10,other\n", "new");
      check_equal(open_new_table(fresh, plain.schema, plain.design).samples,
                  read_new_table(fresh, plain.schema, plain.design).samples.to_dense());
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
