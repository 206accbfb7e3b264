#include "problems/io/text/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

namespace proxnewton::files {
namespace {

bool remove_start(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

// Removes a sign, and says whether it was a minus, the typographic one included.
bool remove_sign(std::string_view& text) {
  return !remove_start(text, "+") && (remove_start(text, "-") || remove_start(text, "\u2212"));
}

std::size_t leading_digits(std::string_view text) {
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

// For a number beyond the range of a double: whether it is too small rather than too large.
bool underflows(std::string_view text) {
  const std::size_t mark = std::min(text.find_first_of("eE"), text.size());
  std::string_view exponent = text.substr(std::min(mark + 1, text.size()));
  const double sign = remove_sign(exponent) ? -1 : 1;
  const auto point = static_cast<double>(std::min(text.find('.'), mark));
  const auto first_digit = static_cast<double>(text.find_first_not_of("0."));
  return point - first_digit + sign * static_cast<double>(parse_count(exponent).value_or(0)) < 0;
}

std::optional<double> parse_unsigned(std::string_view text) {
  if (text.empty() || text.front() == '-') return std::nullopt;
  double value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (stop != text.data() + text.size()) return std::nullopt;
  if (error == std::errc()) return value;
  return underflows(text) ? 0 : std::numeric_limits<double>::infinity();
}

// Moves the digits before the decimal mark from `text` to `digits`, without the marks between
// thousands. False if a lone such mark could be a decimal one.
bool take_whole_part(std::string_view& text, NumberStyle style, std::string& digits) {
  const std::size_t first = leading_digits(text);
  digits = text.substr(0, first);
  text.remove_prefix(first);
  if (first == 0 || first > 3 || digits.front() == '0') return true;
  const std::string_view other = style.decimal == '.' ? "," : ".";
  const std::array<std::string_view, 5> marks{other, "\u00a0", "\u202f", "'", "\u2019"};
  for (const std::string_view mark : marks) {
    int groups = 0;
    for (; text.starts_with(mark) && leading_digits(text.substr(mark.size())) == 3; ++groups) {
      digits += text.substr(mark.size(), 3);
      text.remove_prefix(mark.size() + 3);
    }
    if (groups == 1 && mark == other) return style.given || text.starts_with(style.decimal);
    if (groups > 0) break;
  }
  return true;
}

// Removes marks between thousands and makes the decimal mark a point, as from_chars needs.
std::optional<double> parse_localized(std::string_view text, NumberStyle style) {
  std::string plain;
  if (!take_whole_part(text, style, plain)) return std::nullopt;
  if (style.decimal == ',' && text.starts_with('.')) return std::nullopt;
  if (text.starts_with(',')) {
    if ((style.decimal != ',' && !style.undecided) || leading_digits(text.substr(1)) == 0)
      return std::nullopt;
    plain += '.';
    text.remove_prefix(1);
  }
  plain += text;
  // Fortran writes 1.0D+00.
  const std::size_t exponent = plain.find_first_of("dD");
  if (exponent != std::string::npos && plain.find('.') < exponent) plain[exponent] = 'e';
  return parse_unsigned(plain);
}

}  // namespace

std::optional<double> parse_number(std::string_view text, NumberStyle style) {
  const std::string narrow = text.starts_with('\xef') ? narrowed(text) : "";
  if (!narrow.empty()) text = narrow;
  const bool negative = remove_sign(text);
  std::optional<double> value;
  if (style.decimal == '.') value = parse_unsigned(text);
  if (!value) value = parse_localized(text, style);
  return value && negative ? -*value : value;
}

std::optional<double> parse_with_either_mark(std::string_view text) {
  const std::optional<double> number = parse_number(text);
  return number ? number : parse_number(text, {','});
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
  if (text.empty() || leading_digits(text) != text.size()) return std::nullopt;
  std::uint64_t count = std::numeric_limits<std::uint64_t>::max();
  std::from_chars(text.data(), text.data() + text.size(), count);
  return count;
}

bool could_be_thousands(std::string_view text, char mark) {
  remove_sign(text);
  const std::size_t first = leading_digits(text);
  return first >= 1 && first <= 3 && text.front() != '0' && text.size() == first + 4 &&
         text[first] == mark && leading_digits(text.substr(first + 1)) == 3;
}

std::optional<std::string> unit_of_amount(std::string_view word) {
  std::string unit;
  remove_start(word, "(");
  remove_sign(word);
  for (const std::string_view currency : {"$", "€", "£", "¥"}) {
    if (remove_start(word, currency)) unit = currency;
  }
  word = trimmed(word);
  remove_sign(word);
  const std::size_t end = std::min(word.find_first_not_of("0123456789.,' "), word.size());
  if (word.substr(0, end).find_first_of("0123456789") == std::string_view::npos)
    return std::nullopt;
  word.remove_prefix(end);
  if (word.ends_with(')') || word == "-") word.remove_suffix(1);
  if (std::any_of(word.begin(), word.end(), is_digit)) return std::nullopt;
  return unit + std::string(trimmed(word));
}

}  // namespace proxnewton::files
