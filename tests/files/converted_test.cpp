// A converted file against its source, and against damage.
#include <proxnewton/mapped_files.hpp>

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
namespace {

const std::string kPatients =
    "id,age,region,w,y,site\n1,31,north,1,yes,a\n2,45,south,2,no,b\n3,NA,east,1,yes,a\n"
    "4,52,north,0.5,no,b\n5,38,east,1,yes,b\n6,60,south,1,yes,a\n7,41,south,1,no,a\n";
const ReadOptions kPatientOptions{.targets = {"y"}, .ignore = {"id"}, .missing = "drop"};
const TableDesign kPatientDesign{.weights = "w", .folds = "site", .strata = "site"};

void check_same_reading(const TableData& actual, const TableData& expected) {
  check_equal(actual.samples, expected.samples.to_dense());
  check_equal(actual.targets, expected.targets);
  check_equal(actual.weights, expected.weights);
  check_equal(actual.offset, expected.offset);
  check_equal(actual.strata, expected.strata);
  BOOST_TEST(std::ranges::equal(actual.folds, expected.folds));
  BOOST_TEST(std::ranges::equal(actual.dropped_rows, expected.dropped_rows));
  BOOST_TEST(actual.feature_names == expected.feature_names);
  BOOST_TEST(actual.schema.features == expected.schema.features);
  BOOST_TEST(actual.schema.classes == expected.schema.classes);
  BOOST_TEST(actual.schema.targets == expected.schema.targets);
  BOOST_TEST(actual.schema.ignored == expected.schema.ignored);
  BOOST_TEST((actual.schema.index_base == expected.schema.index_base));
  BOOST_TEST(actual.design.weights == expected.design.weights);
  BOOST_TEST(actual.design.strata_names == expected.design.strata_names);
}

struct Converting : Scratch {
  std::string convert(std::string_view bytes, const TableDesign& design = {},
                      const ReadOptions& options = {}) const {
    convert_files({file(bytes)}, path("x.pnd"), design, options);
    return path("x.pnd");
  }
};

std::string kept_file(const std::string& name) {
  return PROXNEWTON_SOURCE_DIR "/tests/files/data/" + name;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(converted_files, Converting)

// These files and this test are never changed.
BOOST_AUTO_TEST_CASE(files_of_version_1_open) {
  const TableData table = open_table(kept_file("table_1.pnd"));
  check_equal(
      table.samples,
      {{31, 0, 1, 0}, {45, 0, 0, 1}, {52, 0, 1, 0}, {38, 1, 0, 0}, {60, 0, 0, 1}, {41, 0, 0, 1}});
  BOOST_TEST(table.feature_names == Words({"age", "region=east", "region=north", "region=south"}));
  BOOST_TEST(table.schema.classes == Words({"no", "yes"}));
  check_equal(table.targets, column({1, 0, 0, 1, 1, 0}));
  check_equal(table.weights, column({1, 2, 0.5, 1, 1, 1}));
  check_equal(table.strata, column({0, 1, 1, 1, 0, 0}));
  BOOST_TEST(std::ranges::equal(table.folds, arma::uvec{0, 1, 1, 1, 0, 0}));
  BOOST_TEST(std::ranges::equal(table.dropped_rows, arma::uvec{2}));
  const TableData sparse = open_table(kept_file("sparse_1.pnd"));
  check_equal(sparse.samples, {{0.5, 0, -2}, {0, 0, 0}, {0, 7, 0}});
  check_equal(sparse.targets, column({1, -1, 1}));
  check_equal(sparse.offset, column({0.25, 0.5, 0.75}));
  check_equal(open_table(kept_file("floats_1.pnd")).samples, {{1, 3, 5}, {2, 4, 6}});
}

BOOST_AUTO_TEST_CASE(each_format_reads_as_its_source) {
  const std::vector<float> items{1, 2, 3, 4, 5, 6};
  for (const std::string& source :
       Words{kPatients.substr(0, kPatients.find("\n3,")), "1,2\n3,4\n", "a 1:2 3:4\nb\na 0:1\n",
             "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 1 2.5\n3 2 -1\n",
             "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n",
             npy("<f4", "(2, 3)", bytes_of(items)), npy("<f4", "(3, 2)  ", bytes_of(items), true),
             npy("|u1", "(3,)", "abc")}) {
    const std::string converted = convert(source);
    check_same_reading(open_table(converted), read_table(path("data"), {}));
    const TableData plain = read_table(converted, {});
    BOOST_TEST(!plain.samples.values().empty());
    check_same_reading(plain, read_table(path("data"), {}));
  }
}

BOOST_AUTO_TEST_CASE(the_choices_of_the_conversion_hold_and_others_can_be_made) {
  const std::string converted = convert(kPatients, kPatientDesign, kPatientOptions);
  const TableData source = read_table(path("data"), kPatientDesign, kPatientOptions);
  check_same_reading(open_table(converted), source);
  check_same_reading(open_table(converted, kPatientDesign, kPatientOptions), source);
  TableDesign design = kPatientDesign;
  design.reference_levels = true;
  design.interactions = {{"2", "Region"}, {"age", "age"}};
  check_same_reading(open_table(converted, design),
                     read_table(path("data"), design, kPatientOptions));
  ReadOptions other = kPatientOptions;
  other.targets = {"age"};
  check_same_reading(open_table(converted, {}, other),
                     read_table(path("data"), kPatientDesign, other));
  check_refused([&] { open_table(converted, {}, {.targets = {"id"}}); }, "was left out");
}

BOOST_AUTO_TEST_CASE(a_model_finds_its_own_columns_levels_and_classes) {
  const std::string converted = convert(kPatients, kPatientDesign, kPatientOptions);
  for (const std::string& training :
       Words{"age,region,y,w\n1,east,no,1\n2,north,yes,1\n3,south,maybe,1\n",
             "y,region,age,w\nyes,west,1,1\nno,north,2,1\n"}) {
    const TableData model = read_table(file(training, "old"), {.weights = "w"}, {.targets = {"y"}});
    check_same_reading(
        open_new_table(converted, model.schema, model.design),
        read_new_table(path("data"), model.schema, model.design, {.missing = "drop"}));
  }
  convert("b 1:2 3:4\nc\nb 2:1\n");
  for (const char* training : {"a 1:1\nb 2:1\nc\n", "b 5:1\nc\n", "b 0:1\nc 3:1\n", "1 3:1\n"}) {
    const DataSchema model = read_dataset(file(training, "old")).schema;
    check_same_reading(open_new_table(converted, model), read_new_table(path("data"), model, {}));
  }
}

BOOST_AUTO_TEST_CASE(means_are_kept) {
  const ReadOptions options{.missing = "mean"};
  const TableData data = open_table(convert("a,c\n1,u\nNA,v\n5,NA\n3,u\n6,u\n", {}, options));
  check_same_reading(data, read_table(path("data"), {}, options));
  BOOST_TEST(data.schema.columns.at(1).means == std::vector<double>({0.75, 0.25}));
  check_equal(open_table(path("x.pnd"), {}, {.ignore = {"a"}}).samples,
              data.samples.to_dense().tail_cols(2));
}

BOOST_AUTO_TEST_CASE(rows_without_a_label_are_left_out_with_their_weights) {
  for (const char* source : {"a,c\n1,u\nNA,v\n3,v\n4,u\n", "1 1:1\n1 1:nan\n1 2:3\n1 1:4 2:5\n"}) {
    const ReadOptions options{.missing = "drop"};
    convert_files({file(source), file("y\n7\n8\nNA\n9\n", "y"), file("1\n2\n3\n4\n", "w")},
                  path("x.pnd"), {}, options);
    TableData expected = read_table(path("data"), {}, options);
    read_table_labels(path("y"), expected, options);
    expected.weights = {1, 4};
    check_same_reading(open_table(path("x.pnd")), expected);
  }
}

BOOST_AUTO_TEST_CASE(parts_make_up_the_whole) {
  for (const std::string& source :
       Words{kPatients, "1 1:nan\n2 2:1\n3 1:nan\n4 1:2 3:1\n5 2:nan\n",
             "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n"}) {
    const bool table = source == kPatients;
    const std::string converted =
        convert(source, {}, table ? kPatientOptions : ReadOptions{.missing = "drop"});
    const TableData whole = open_table(converted);
    arma::mat stacked;
    std::vector<Index> dropped;
    for (int part = 0; part < 3; ++part) {
      const TableData some = open_table(converted, {}, {.part = part, .parts = 3});
      const Index above = stacked.n_rows + dropped.size();
      for (const Index row : some.dropped_rows) dropped.push_back(above + row);
      stacked = arma::join_cols(stacked, some.samples.to_dense());
    }
    check_equal(whole.samples, stacked);
    BOOST_TEST(std::ranges::equal(dropped, whole.dropped_rows));
  }
}

BOOST_AUTO_TEST_CASE(a_source_over_the_limit_on_memory_converts_and_reports_progress) {
  std::string table = "x,c";
  std::string entries;
  for (int j = 0; j < 40; ++j) table += ",z" + std::to_string(j);
  for (int i = 0; i < 3000; ++i) {
    table += "\n" + std::to_string(i % 17) + ",c" + std::to_string(i % 200);
    entries += "1";
    for (int j = 1; j <= 40; ++j) {
      table += "," + std::to_string(i * j % 7);
      entries += " " + std::to_string(j + i % 5) + ":" + std::to_string(i % 9);
    }
    entries += "\n";
  }
  const ReadOptions tight{.limits = {.memory_bytes = 300'000}};
  for (const std::string& source : {table, entries}) {
    refused(source, "--max-memory", tight);
    std::map<FileStep, double> shares;
    const Conversion done = convert_files(
        {path("data")}, path("x.pnd"), {}, tight, [&](FileStep step, auto bytes, auto total) {
          shares[step] = static_cast<double>(bytes) / static_cast<double>(total);
        });
    BOOST_TEST(done.bytes > 3 * tight.limits.memory_bytes);
    BOOST_TEST(done.bytes == std::filesystem::file_size(path("x.pnd")));
    BOOST_TEST((shares[FileStep::kReading] == 1 && shares[FileStep::kWriting] == 1));
    check_same_reading(open_table(path("x.pnd"), {}, tight), read_table(path("data"), {}));
    BOOST_TEST(std::distance(std::filesystem::directory_iterator(path("")), {}) == 2);
  }
}

BOOST_AUTO_TEST_CASE(a_conversion_that_is_stopped_leaves_the_old_file) {
  const std::string before = contents(convert("1,2\n"));
  const auto stop = [](FileStep step, std::uint64_t, std::uint64_t) {
    if (step == FileStep::kWriting) throw Error("stop");
  };
  BOOST_CHECK_THROW(convert_files({file("3,4\n")}, path("x.pnd"), {}, {}, stop), Error);
  BOOST_TEST(contents(path("x.pnd")) == before);
  BOOST_TEST(std::distance(std::filesystem::directory_iterator(path("")), {}) == 2);
  check_refused([&] { convert_files({path("data")}, path("data")); }, "also an input");
}

BOOST_AUTO_TEST_CASE(damage_is_named) {
  const std::string good = contents(convert("1 1:0.5 3:-2\n-1\n1 2:7\n"));
  const auto changed = [&](const std::string& from, const std::string& to) {
    return std::string(good).replace(good.rfind(from), to.size(), to);
  };
  const std::string indices = bytes_of<std::uint32_t>({0, 2, 1});
  refused(changed(indices, bytes_of<std::uint32_t>({0, 3})), "indices of sample 1");
  refused(changed(indices, bytes_of<std::uint32_t>({2, 0})), "indices of sample 1");
  refused(changed(bytes_of<std::uint64_t>({2, 2, 3}), "\x09"), "starts of its rows");
  refused(changed(bytes_of<double>({7}), bytes_of<double>({kInfinity})), "not finite");
  refused(std::string(good).replace(8, 1, "\2"), "version 2");
  refused(std::string(good).replace(72, 1, "\4"), "checksum");
  refused(good + "x", "too long");
  for (std::size_t size = 8; size < good.size(); size += 7)
    refused(good.substr(0, size), "cut short");
}

// Padding is not checked, and a number may become another.
BOOST_AUTO_TEST_CASE(any_changed_byte_is_refused_or_harmless) {
  const std::string good = contents(kept_file("table_1.pnd"));
  Index refusals = 0;
  for (std::size_t at = 0; at < good.size(); ++at) {
    std::string bytes = good;
    bytes[at] = static_cast<char>(bytes[at] ^ 0x7f);
    try {
      const TableData data = open_table(file(bytes, "x.pnd"));
      BOOST_TEST((data.samples.to_dense().is_finite() && data.targets.max() <= 1));
    } catch (const InputError&) {
      ++refusals;
    }
  }
  BOOST_TEST(refusals > good.size() / 2);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
