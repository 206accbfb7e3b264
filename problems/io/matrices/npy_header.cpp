#include "problems/io/matrices/npy_header.hpp"

#include "problems/io/text/numbers.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

constexpr std::size_t kLongestNpyHeader = 1 << 20;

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

}  // namespace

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

}  // namespace proxnewton::files
