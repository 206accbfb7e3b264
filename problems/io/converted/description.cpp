// The head and the description of a converted file.
#include <zlib.h>

#include <array>
#include <bit>

#include "problems/io/converted/converted.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/tables/sides.hpp"

namespace proxnewton::files {
namespace {

constexpr std::size_t kFieldBytes = 8;

// By their numbers in the file.
constexpr std::array kConvertedStorages{
    DataMatrix::Storage::kByColumns,       DataMatrix::Storage::kByRows,
    DataMatrix::Storage::kSingleByColumns, DataMatrix::Storage::kSingleByRows,
    DataMatrix::Storage::kSparse,          DataMatrix::Storage::kTable};

std::uint64_t checksum_of(std::string_view bytes) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  bytes = {};  // So that mutations reach the checks behind this one.
#endif
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

class FieldWriter {
 public:
  void count(std::uint64_t value, std::uint64_t /*most*/ = 0) {
    for (std::size_t k = 0; k < kFieldBytes; ++k) bytes += static_cast<char>(value >> (8 * k));
  }
  template <class List>
  void length(const List& list) {
    count(list.size());
  }
  void letters(const std::string& word) { bytes += word; }

  std::string bytes;
};

class FieldReader {
 public:
  FieldReader(const Source& source, std::string_view bytes) : source_(source), rest_(bytes) {}

  template <class Count>
  void count(Count& value, std::uint64_t most = ~std::uint64_t{0}) {
    value = little_endian(take(kFieldBytes));
    if (value > most) refuse_damaged(source_, "a field of its description is out of range");
  }
  // No list is longer than the bytes that are left allow, so memory stays in proportion to them.
  template <class List>
  void length(List& list) {
    const std::size_t least_bytes = std::is_same_v<List, std::string> ? 1 : kFieldBytes;
    std::uint64_t size = 0;
    count(size, rest_.size() / least_bytes);
    source_.require_memory(static_cast<double>(size * sizeof(typename List::value_type)));
    list.resize(size);
  }
  void letters(std::string& word) { word = take(word.size()); }
  bool ended() const { return rest_.empty(); }

 private:
  std::string_view take(std::size_t size) {
    if (size > rest_.size()) refuse_damaged(source_, "its description ends early");
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }

  const Source& source_;
  std::string_view rest_;
};

// Writes a description or reads it, by one list of its fields.
template <class Fields>
class DescriptionPass {
 public:
  explicit DescriptionPass(Fields& fields) : fields_(fields) {}

  void pass(ConvertedDescription& d) {
    DataSchema& schema = d.schema;
    TableDesign& design = d.design;
    std::uint64_t storage =
        std::find(kConvertedStorages.begin(), kConvertedStorages.end(), d.storage) -
        kConvertedStorages.begin();
    fields_.count(storage, kConvertedStorages.size() - 1);
    d.storage = kConvertedStorages.at(storage);
    for (Index* each : {&d.rows, &schema.features, &d.entries, &d.targets, &d.offsets})
      fields_.count(*each);
    for (Index* each : {&d.weights, &d.folds, &d.strata}) fields_.count(*each, 1);
    fields_.count(d.dropped_rows);
    std::uint64_t base = schema.index_base.value_or(2);
    fields_.count(base, 2);
    if (base < 2) schema.index_base = static_cast<int>(base);
    pass(schema.named);
    pass(d.header);
    pass(schema.columns);
    for (auto* words : {&schema.targets, &schema.ignored, &schema.classes}) pass(*words);
    for (std::string* name : {&design.weights, &design.offset, &design.folds, &design.strata})
      pass(*name);
    pass(design.strata_names);
    pass(design.reference_levels);
    pass(design.interactions);
    bool has_words = design.missing_words.has_value();
    std::vector<std::string> words = design.missing_words.value_or(std::vector<std::string>());
    pass(has_words);
    pass(words);
    if (has_words) design.missing_words = std::move(words);
  }

 private:
  void pass(bool& flag) {
    std::uint64_t value = flag ? 1 : 0;
    fields_.count(value, 1);
    flag = value == 1;
  }
  void pass(double& number) {
    auto bits = std::bit_cast<std::uint64_t>(number);
    fields_.count(bits);
    number = std::bit_cast<double>(bits);
  }
  void pass(std::string& word) {
    fields_.length(word);
    fields_.letters(word);
  }
  void pass(ColumnSchema& column) {
    pass(column.name);
    pass(column.levels);
    pass(column.means);
  }
  template <class Item>
  void pass(std::vector<Item>& items) {
    fields_.length(items);
    for (Item& item : items) pass(item);
  }

  Fields& fields_;
};

bool rises_strictly(const std::vector<std::string>& words) {
  return std::adjacent_find(words.begin(), words.end(), std::greater_equal<>()) == words.end();
}

void check_description(const Source& source, const ConvertedDescription& d) {
  const auto require = [&](bool holds, const char* fault) {
    if (!holds) refuse_damaged(source, fault);
  };
  const DataSchema& schema = d.schema;
  require(d.rows > 0 && schema.features > 0, "it has no samples or no features");
  source.require_columns({}, schema.features);
  Index features = 0;
  for (const ColumnSchema& column : schema.columns) {
    features += width_of(column);
    require(rises_strictly(column.levels), "a column's levels are not sorted");
    require(has_valid_means(column), "a column's means do not fit it");
    require(column.levels.empty() || !d.header.empty(), "it has levels but no header");
  }
  const bool sparse = d.storage == DataMatrix::Storage::kSparse;
  require(
      features == schema.features || (features == 0 && d.storage != DataMatrix::Storage::kTable),
      "its columns do not give its count of features");
  require(sparse || (d.entries == 0 && !schema.index_base), "only sparse samples have entries");
  require(schema.targets.empty() || schema.targets.size() == d.targets,
          "its targets and their names differ in count");
  require(schema.classes.empty() || (d.targets == 1 && rises_strictly(schema.classes)),
          "its classes are not sorted, or belong to no target");
  const TableDesign& design = d.design;
  require((design.weights.empty() || d.weights == 1) && (design.offset.empty() || d.offsets == 1) &&
              (design.folds.empty() || d.folds == 1) && (design.strata.empty() || d.strata == 1),
          "it names a column of weights, offsets, folds or strata that it lacks");
}

}  // namespace

void refuse_damaged(const Source& source, const std::string& fault) {
  source.fail("the converted file is damaged: " + fault + "; convert its source again");
}

std::string converted_start(ConvertedDescription description, std::uint64_t array_bytes) {
  FieldWriter fields;
  DescriptionPass<FieldWriter>(fields).pass(description);
  FieldWriter head{std::string(kConvertedMagic)};
  head.count(kConvertedVersion);
  head.count(round_up(kConvertedBlock + fields.bytes.size(), kConvertedBlock) + array_bytes);
  head.count(fields.bytes.size());
  head.count(checksum_of(fields.bytes));
  head.bytes.resize(kConvertedBlock);
  return head.bytes + fields.bytes;
}

ConvertedDescription parse_converted_start(const Source& source, std::string_view file,
                                           std::size_t& end) {
  if (file.size() < kConvertedBlock) source.fail("the file is cut short, within its head");
  const auto field = [&](std::size_t k) {
    return little_endian(file.substr(k * kFieldBytes, kFieldBytes));
  };
  if (field(1) != kConvertedVersion) {
    source.fail("this converted file has the version " + std::to_string(field(1)) +
                ", and this release knows only " + std::to_string(kConvertedVersion));
  }
  if (field(2) != file.size()) {
    source.fail(
        std::string(field(2) > file.size() ? "the file is cut short" : "the file is too long") +
        ": it has " + std::to_string(file.size()) + " bytes, and declares " +
        std::to_string(field(2)));
  }
  const std::string_view bytes = file.substr(kConvertedBlock, field(3));
  if (bytes.size() != field(3) || checksum_of(bytes) != field(4))
    refuse_damaged(source, "its description fails its checksum");
  ConvertedDescription description;
  FieldReader fields(source, bytes);
  DescriptionPass<FieldReader>(fields).pass(description);
  if (!fields.ended()) refuse_damaged(source, "its description is too long");
  check_description(source, description);
  end = kConvertedBlock + bytes.size();
  return description;
}

}  // namespace proxnewton::files
