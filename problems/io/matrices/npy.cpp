// The items of a .npy file: viewed where they lie, or copied as doubles.
#include <array>
#include <bit>
#include <cstring>

#include "core/data/storages/dense.hpp"
#include "core/runtime/parallel.hpp"
#include "problems/io/formats.hpp"
#include "problems/io/matrices/finite.hpp"
#include "problems/io/matrices/npy_header.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

struct HalfFloat {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    double size =
        exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
    if (exponent == 31) size = fraction == 0 ? kInfinity : kMissing;
    return bits >> 15 == 0 ? size : -size;
  }
};

struct Truth {
  std::uint8_t byte;
  explicit operator double() const { return byte == 0 ? 0 : 1; }
};

// Converts the items that lie at the start of `values`, backwards so that none is overwritten.
template <class Item>
void widen(std::span<double> values, bool swapped) {
  if (std::is_same_v<Item, double> && !swapped) return;
  const auto* bytes = reinterpret_cast<const char*>(values.data());
  for (std::size_t k = values.size(); k-- > 0;) {
    std::array<char, sizeof(Item)> item{};
    std::memcpy(item.data(), bytes + k * sizeof(Item), sizeof(Item));
    if (swapped) std::reverse(item.begin(), item.end());
    values[k] = static_cast<double>(std::bit_cast<Item>(item));
  }
}

using Widen = void (*)(std::span<double>, bool);

Widen widening_for(const Source& source, const NpyHeader& header) {
  constexpr std::array<std::pair<std::string_view, Widen>, 12> kTypes{{
      {"f8", widen<double>},
      {"f4", widen<float>},
      {"f2", widen<HalfFloat>},
      {"i8", widen<std::int64_t>},
      {"i4", widen<std::int32_t>},
      {"i2", widen<std::int16_t>},
      {"i1", widen<std::int8_t>},
      {"u8", widen<std::uint64_t>},
      {"u4", widen<std::uint32_t>},
      {"u2", widen<std::uint16_t>},
      {"u1", widen<std::uint8_t>},
      {"b1", widen<Truth>},
  }};
  for (const auto& [type, function] : kTypes) {
    if (type == header.kind + std::to_string(header.item_bytes)) return function;
  }
  source.fail(
      "the array's type is " + shown(header.type) +
      ", not real numbers or booleans; save it after .astype(float), or labels after .astype(str)");
}

[[noreturn]] void refuse_short_npy(const Source& source, const NpyHeader& header) {
  source.fail("the file is cut short: it holds fewer than the " + std::to_string(header.rows) +
              " x " + std::to_string(header.columns) + " values that it declares");
}

std::vector<std::string> read_npy_strings(Source& source, const NpyHeader& header) {
  source.require_memory(static_cast<double>(header.rows) *
                        static_cast<double>(header.item_bytes + sizeof(std::string)));
  std::vector<std::string> strings;
  std::string item(header.item_bytes, '\0');
  for (Index i = 0; i < header.rows; ++i) {
    if (source.bytes().read(item.data(), item.size()) < item.size())
      refuse_short_npy(source, header);
    std::string text = header.kind == 'S' ? item : "";
    for (std::size_t at = 0; header.kind == 'U' && at < item.size(); at += 4) {
      std::string unit = item.substr(at, 4);
      if (header.big_endian) std::reverse(unit.begin(), unit.end());
      append_utf8(text, static_cast<char32_t>(little_endian(unit) & 0x1FFFFF));
    }
    strings.emplace_back(trimmed(text));
  }
  return strings;
}

// Gives the rows `part` of the array, in the same order.
class NpyLoader {
 public:
  NpyLoader(Source& source, const NpyHeader& header, Accepted accepted, Range part)
      : source_(source),
        header_(header),
        accepted_(accepted),
        part_(part),
        widen_(widening_for(source, header)),
        data_start_(source.bytes().consumed()) {
    source_.require_columns({}, header_.columns);
  }

  // Nothing unless the items are aligned floats or doubles, and the part lies together.
  std::optional<DataMatrix> view(const NpyUse& use) const {
    const bool whole = use.is_whole(header_.columns);
    const bool single = header_.item_bytes == sizeof(float) && whole && source_.mode().any_storage;
    const bool streams = source_.streams(bytes_of(part_.size(), header_.item_bytes));
    if (header_.kind != 'f' || (header_.item_bytes != sizeof(double) && !single) ||
        header_.swapped() || data_start_ % header_.item_bytes != 0 ||
        (header_.by_columns && part_.size() < header_.rows) ||
        !(source_.mode().any_storage || (source_.is_piece() && streams && whole))) {
      return std::nullopt;
    }
    const std::shared_ptr<const void> file = source_.map();
    if (!file) return std::nullopt;
    require_all_items();
    const bool checks = !(whole && use.loss_checks && streams);
    return single ? view_as<float>(file, checks) : view_as<double>(file, checks);
  }

  DataMatrix load() {
    source_.require_bulk(bytes_of(part_.size(), sizeof(double)));
    require_all_items();
    const std::size_t count = part_.size() * header_.columns;
    const auto values = std::make_shared<GrowingArray<double>>();
    values->extend(source_, count, 1);
    const auto load_range = [&](Range range) {
      for (std::size_t k = range.begin; k < range.end;)
        k += load_piece(values->data(), k, range.end);
    };
    if (source_.plain_size()) {
      for_shares(count, 1, load_range);
    } else {
      load_range({0, count});
      source_.bytes().peek(1);  // A compressed file's checksum is checked at its end.
    }
    using Storage = DataMatrix::Storage;
    return {values->data(), part_.size(), header_.columns,
            header_.by_columns ? Storage::kByColumns : Storage::kByRows, values};
  }

 private:
  double bytes_of(Index rows, std::size_t item_bytes) const {
    return static_cast<double>(rows) * static_cast<double>(header_.columns) *
           static_cast<double>(item_bytes);
  }

  void require_all_items() const {
    const auto size = source_.plain_size();
    if (size &&
        bytes_of(header_.rows, header_.item_bytes) > static_cast<double>(*size - data_start_))
      refuse_short_npy(source_, header_);
  }

  template <class T>
  DataMatrix view_as(const std::shared_ptr<const void>& file, bool checks) const {
    const auto* items =
        reinterpret_cast<const T*>(static_cast<const char*>(file.get()) + data_start_);
    const std::span values(items + part_.begin * header_.columns, part_.size() * header_.columns);
    if (checks)
      for_each_nonfinite(source_, values,
                         [&](std::size_t k, double value) { check_value(k, value); });
    return matrix_of(
        DenseArray<T>{values.data(), part_.size(), header_.columns, !header_.by_columns, file});
  }

  // Loads some items from the `first` on that lie together in the file, and returns their count.
  std::size_t load_piece(double* values, std::size_t first, std::size_t end) const {
    std::size_t count = std::min(kItemsPerPiece, end - first);
    std::size_t in_file = part_.begin * header_.columns + first;
    if (header_.by_columns && part_.size() < header_.rows) {
      const Index row = first % part_.size();
      count = std::min<std::size_t>(count, part_.size() - row);
      in_file = first / part_.size() * header_.rows + part_.begin + row;
    }
    const std::span piece(values + first, count);
    auto* bytes = reinterpret_cast<char*>(piece.data());
    const std::size_t size = count * header_.item_bytes;
    if (source_.plain_size()) {
      source_.read_at(data_start_ + in_file * header_.item_bytes, bytes, size);
    } else if (source_.bytes().read(bytes, size) < size) {
      refuse_short_npy(source_, header_);
    }
    widen_(piece, header_.swapped());
    for_each_nonfinite<double>(piece,
                               [&](std::size_t k, double value) { check_value(first + k, value); });
    return count;
  }

  // For the k-th value of the part.
  void check_value(std::size_t k, double value) const {
    const Index length = header_.by_columns ? part_.size() : header_.columns;
    const Index major = k / length + 1;
    const Index minor = k % length + 1;
    const Place place = header_.by_columns ? Place{minor, major} : Place{major, minor};
    require_accepted(source_, place, value, exact_text(value), accepted_);
  }

  Source& source_;
  const NpyHeader& header_;
  Accepted accepted_;
  Range part_;
  Widen widen_;
  std::uint64_t data_start_;
};

}  // namespace

std::variant<DataMatrix, std::vector<std::string>> read_npy(Source& source, Accepted accepted,
                                                            const NpyUse& use) {
  const NpyHeader header = read_npy_header(source);
  const ReadOptions& options = source.options();
  if (options.parts > 1) source.require_plain();
  if (header.rows == 0 || header.columns == 0) source.fail("the array is empty");
  // Refuses a count of rows for which share() would overflow.
  if (header.rows >> 48 != 0)
    source.require_memory(static_cast<double>(header.rows) * sizeof(double));
  const Range part = share(header.rows, options.part, options.parts);
  source.count_in_rows(part.begin);
  const bool strings = (header.kind == 'U' || header.kind == 'S') && header.item_bytes > 0;
  if (strings && header.columns == 1) return read_npy_strings(source, header);
  NpyLoader loader(source, header, accepted, part);
  const std::optional<DataMatrix> view = use.is_whole ? loader.view(use) : std::nullopt;
  return view ? *view : loader.load();
}

}  // namespace proxnewton::files
