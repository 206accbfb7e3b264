// NumPy's .npy, versions 1 to 3: a magic string, a Python dictionary, and the items in one order.
#include <array>
#include <bit>
#include <cstring>

#include "core/runtime/parallel.hpp"
#include "problems/io/formats.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

constexpr std::size_t kLongestNpyHeader = 1 << 20;
// Items are checked and converted while this many are still in cache.
constexpr std::size_t kItemsPerPiece = 1 << 15;

struct NpyHeader {
  std::string type;
  char kind = 0;
  std::size_t item_bytes = 0;
  bool big_endian = false;
  bool by_columns = false;
  Index rows = 1;
  Index columns = 1;

  bool swapped() const { return big_endian != (std::endian::native == std::endian::big); }
};

// What follows `key` and its colon in a Python dictionary.
std::string_view dictionary_value(const Source& source, std::string_view text,
                                  const std::string& key) {
  const std::size_t at = std::min(text.find("'" + key + "'"), text.find('"' + key + '"'));
  const std::string_view rest =
      at == std::string_view::npos ? "" : trimmed(text.substr(at + key.size() + 2));
  if (!rest.starts_with(':')) source.fail("the .npy header has no " + key);
  return trimmed(rest.substr(1));
}

void parse_npy_type(const Source& source, std::string_view text, NpyHeader& header) {
  if (text.starts_with('['))
    source.fail("this is a structured array; save a plain array of numbers");
  if (!text.empty()) text = text.substr(1, text.find(text[0], 1) - 1);
  header.type = text;
  header.big_endian = text.starts_with('>');
  if (text.find_first_of("<>|=") == 0) text.remove_prefix(1);
  if (text.empty()) return;
  header.kind = text[0];
  const std::size_t size = std::min(parse_count(text.substr(1)).value_or(0), kLongestNpyHeader);
  header.item_bytes = header.kind == 'U' ? 4 * size : size;
}

void parse_npy_shape(const Source& source, std::string_view text, NpyHeader& header) {
  const std::size_t close = text.find(')');
  if (!text.starts_with('(') || close == std::string_view::npos)
    source.fail("the .npy header's shape is damaged");
  std::string sizes(text.substr(1, close - 1));
  // Python 2 wrote 3L.
  std::replace_if(
      sizes.begin(), sizes.end(), [](char c) { return c == ',' || c == 'L'; }, ' ');
  const auto axes = split_at_blanks(sizes);
  if (axes.size() > 2) {
    source.fail("the array has shape " + shown(text.substr(0, close + 1)) +
                "; reshape it to one or two axes");
  }
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    const auto size = parse_count(axes[axis]);
    if (!size) source.fail("the .npy header's shape is damaged");
    (axis == 0 ? header.rows : header.columns) = *size;
  }
}

NpyHeader read_npy_header(Source& source) {
  const std::string start(source.bytes().peek(12));
  if (start.size() < 12 || !start.starts_with("\x93NUMPY")) {
    source.fail("this does not start as a .npy file; if it is text, give its --format");
  }
  if (start[6] < 1 || start[6] > 3) {
    source.fail(".npy version " + std::to_string(static_cast<unsigned char>(start[6])) +
                " is not known; versions 1 to 3 are");
  }
  const std::size_t prefix = start[6] == 1 ? 10 : 12;
  const std::size_t length = little_endian(start.substr(8, prefix - 8));
  if (length > kLongestNpyHeader) source.fail("the .npy header is over the limit of 1 MB");
  const std::string text(source.bytes().peek(prefix + length).substr(prefix));
  if (text.size() < length) source.fail("the file ends within its .npy header");
  source.bytes().skip(prefix + length);

  NpyHeader header;
  parse_npy_type(source, dictionary_value(source, text, "descr"), header);
  parse_npy_shape(source, dictionary_value(source, text, "shape"), header);
  const std::string_view order = dictionary_value(source, text, "fortran_order");
  header.by_columns = order.starts_with("True");
  if (!header.by_columns && !order.starts_with("False")) {
    source.fail("the .npy header's fortran_order is neither True nor False");
  }
  return header;
}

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

bool all_finite(std::span<const double> values) {
  // Adding one to an exponent of all ones carries into the sign bit.
  constexpr std::uint64_t kExponent = std::uint64_t{0x7FF} << 52;
  std::uint64_t carries = 0;
#pragma omp simd reduction(| : carries)
  for (std::size_t k = 0; k < values.size(); ++k) {  // NOLINT(modernize-loop-convert)
    carries |= (std::bit_cast<std::uint64_t>(values[k]) & kExponent) + (std::uint64_t{1} << 52);
  }
  return carries >> 63 == 0;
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

// Reads the rows `part` of the array into memory of the same order.
class NpyLoader {
 public:
  NpyLoader(Source& source, const NpyHeader& header, Accepted accepted, Range part)
      : source_(source),
        header_(header),
        accepted_(accepted),
        part_(part),
        widen_(widening_for(source, header)),
        data_start_(source.bytes().consumed()) {}

  DataMatrix load() {
    require_room();
    const std::size_t count = part_.size() * header_.columns;
    const auto values = std::make_shared<Buffer<double>>(count);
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
  void require_room() const {
    const auto columns = static_cast<double>(header_.columns);
    source_.require_columns({}, header_.columns);
    source_.require_memory(static_cast<double>(part_.size()) * columns * sizeof(double));
    const double bytes =
        static_cast<double>(header_.rows) * columns * static_cast<double>(header_.item_bytes);
    const auto size = source_.plain_size();
    if (size && bytes > static_cast<double>(*size - data_start_))
      refuse_short_npy(source_, header_);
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
    if (!all_finite(piece)) check_values(piece, first);
    return count;
  }

  void check_values(std::span<const double> piece, std::size_t k) const {
    const Index length = header_.by_columns ? part_.size() : header_.columns;
    for (const double value : piece) {
      const Index major = k / length + 1;
      const Index minor = k++ % length + 1;
      if (std::isfinite(value)) continue;
      const Place place = header_.by_columns ? Place{minor, major} : Place{major, minor};
      require_accepted(source_, place, value, exact_text(value), accepted_);
    }
  }

  Source& source_;
  const NpyHeader& header_;
  Accepted accepted_;
  Range part_;
  Widen widen_;
  std::uint64_t data_start_;
};

}  // namespace

std::variant<DataMatrix, std::vector<std::string>> read_npy(Source& source, Accepted accepted) {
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
  return NpyLoader(source, header, accepted, part).load();
}

}  // namespace proxnewton::files
