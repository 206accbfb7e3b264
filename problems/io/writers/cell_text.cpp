#include <algorithm>
#include <array>
#include <charconv>
#include <proxnewton/files.hpp>

namespace proxnewton {
namespace {

bool is_signed_number(std::string_view text) {
  double value = 0;
  const char* const end = text.data() + text.size();
  return text.size() > 1 && (text[0] == '-' || text[0] == '+') && text[1] >= '0' &&
         text[1] <= '9' && std::from_chars(text.data() + 1, end, value).ptr == end;
}

bool could_run_as_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \n");
  if (first == std::string_view::npos || is_signed_number(text)) return false;
  // East Asian editions take the full-width signs too.
  constexpr std::array<std::string_view, 10> kStarts{"=",  "+",  "-",  "@",  "\t",
                                                     "\r", "＝", "＋", "－", "＠"};
  return std::any_of(kStarts.begin(), kStarts.end(),
                     [&](std::string_view start) { return text.substr(first).starts_with(start); });
}

}  // namespace

std::string exact_text(double value) {
  if (std::isnan(value)) return "nan";
  std::array<char, 32> letters{};
  char* const end = letters.data() + letters.size();
  // A whole number such as the label 100000 is written out, though 1e+05 is shorter.
  const bool whole = std::abs(value) < 1e15 && value == std::floor(value);
  return {letters.data(),
          whole ? std::to_chars(letters.data(), end, value, std::chars_format::fixed).ptr
                : std::to_chars(letters.data(), end, value).ptr};
}

std::string csv_cell(std::string_view text) {
  std::string cell = could_run_as_formula(text) ? "'" : "";
  for (std::size_t i = 0; i < text.size(); ++i) {
    cell += text[i];
    if (text[i] == '"') cell += '"';
    // A spreadsheet that expects semicolons or tabs starts a cell after one, even within quotes.
    const bool may_split = text[i] == ';' || text[i] == '\t' || text[i] == '\n' || text[i] == '\r';
    if (may_split && could_run_as_formula(text.substr(i + 1))) cell += '\'';
  }
  const bool padded = text.starts_with(' ') || text.ends_with(' ') || text.starts_with('#');
  return padded || text.find_first_of(",;\"\t\r\n") != std::string_view::npos ? '"' + cell + '"'
                                                                              : cell;
}

}  // namespace proxnewton
