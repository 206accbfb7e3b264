#include "problems/io/text/words.hpp"

#include <algorithm>
#include <array>

#include "problems/io/text/encoding.hpp"

namespace proxnewton::files {
namespace {

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7f'; }

// Covers Latin-1, Greek and Cyrillic.
char32_t lower_case(char32_t letter) {
  const auto within = [&](char32_t first, char32_t last) {
    return letter >= first && letter <= last;
  };
  if (within(0xC0, 0xDE) || within(0x391, 0x3A9) || within(0x410, 0x42F)) return letter + 0x20;
  return within(0x400, 0x40F) ? letter + 0x50 : letter;
}

bool is_month(std::string_view letters) {
  constexpr std::array<std::string_view, 12> kMonths{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const std::string name = folded(letters);
  return name.size() >= 3 && std::any_of(kMonths.begin(), kMonths.end(),
                                         [&](auto month) { return month.starts_with(name); });
}

// `word` with each run of digits as "9", each month as "M" and other runs of letters as "a".
std::string date_pattern(std::string_view word) {
  std::string pattern;
  for (auto at = word.begin(); at != word.end();) {
    auto next = at + 1;
    if (is_digit(*at)) {
      next = std::find_if_not(at, word.end(), is_digit);
      pattern += '9';
    } else if (is_letter(*at)) {
      next = std::find_if_not(at, word.end(), is_letter);
      pattern += is_month({at, next}) ? 'M' : 'a';
    } else {
      pattern += *at;
    }
    at = next;
  }
  return pattern;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
  const auto is_padding = [](char c) { return c == ' ' || is_control(c); };
  while (!text.empty() && (is_padding(text.front()) || text.starts_with(kNoBreakSpace))) {
    text.remove_prefix(is_padding(text.front()) ? 1 : 2);
  }
  while (!text.empty() && (is_padding(text.back()) || text.ends_with(kNoBreakSpace))) {
    text.remove_suffix(is_padding(text.back()) ? 1 : 2);
  }
  return text;
}

std::string narrowed(std::string_view text) {
  // U+FF01 to U+FF5E mirror '!' to '~'. In UTF-8 they start with EF BC or EF BD.
  std::string narrow;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool wide = text[i] == '\xef' && i + 2 < text.size() && (text[i + 1] & 0xFE) == 0xBC;
    const int ascii = wide ? ' ' + ((text[i + 1] & 1) << 6 | (text[i + 2] & 0x3F)) : 0;
    const bool mirrored = ascii >= '!' && ascii <= '~';
    narrow += mirrored ? static_cast<char>(ascii) : text[i];
    if (mirrored) i += 2;
  }
  return narrow;
}

std::string folded(std::string_view spelling) {
  const std::string name = composed(narrowed(spelling));
  std::string key;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const char c = name[i];
    if ((c & 0xE0) == 0xC0 && i + 1 < name.size()) {
      const char32_t letter = (c & 0x1F) << 6 | (name[++i] & 0x3F);
      if (letter == U'ß') {
        key += "ss";  // Its capitals are SS.
      } else if (letter != 0xA0) {
        append_utf8(key, lower_case(letter));
      }
    } else if (c >= 'A' && c <= 'Z') {
      key += static_cast<char>(c - 'A' + 'a');
    } else if (!is_control(c) && c != ' ' && c != '_' && c != '-' && c != '.') {
      key += c;
    }
  }
  return key;
}

bool is_ascii(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

std::optional<double> truth_value(std::string_view word) {
  const std::string key = folded(word);
  if (key == "true") return 1;
  if (key == "false") return 0;
  return std::nullopt;
}

bool is_date(std::string_view word) {
  constexpr std::array<std::string_view, 11> kStarts{
      "9-9-9", "9/9/9", "9.9.9", "9. 9. 9", "9:9", "9-M", "9 M", "9/M", "9M9", "M 9", "M-9"};
  const std::string pattern = date_pattern(word);
  if (pattern == "9-9" || pattern == "9/9") {  // A year and a month.
    return word.size() == 7 && !is_digit(word[4]) && word[5] <= '1';
  }
  if (pattern.starts_with("a, "))
    return pattern.find('M') != std::string::npos && pattern.ends_with('9');
  return std::any_of(kStarts.begin(), kStarts.end(),
                     [&](auto start) { return pattern.starts_with(start); });
}

std::vector<std::string_view> split_at_blanks(std::string_view line) {
  std::vector<std::string_view> tokens;
  for (auto at = line.begin(); (at = std::find_if_not(at, line.end(), is_blank)) != line.end();) {
    const auto end = std::find_if(at, line.end(), is_blank);
    tokens.emplace_back(at, end);
    at = end;
  }
  return tokens;
}

std::string shown(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::size_t length = std::min(text.size(), kLongest);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string safe = to_utf8(text.substr(0, length));
  std::replace_if(safe.begin(), safe.end(), is_control, '?');
  return '"' + safe + (length < text.size() ? "...\"" : "\"");
}

std::string shown(const std::vector<std::string>& texts) {
  constexpr std::size_t kMost = 12;
  std::string list;
  for (std::size_t i = 0; i < std::min(texts.size(), kMost); ++i) {
    list += (i == 0 ? "" : ", ") + shown(texts[i]);
  }
  if (texts.size() > kMost) list += " and " + std::to_string(texts.size() - kMost) + " more";
  return list;
}

std::string counted(std::uint64_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace proxnewton::files
