#include "frontends/cli/text.hpp"

#include <charconv>
#include <sstream>

namespace proxnewton::cli {
namespace {

// Counts UTF-8 characters, as the bytes that are not continuation bytes.
Index characters(const std::string& text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
}

}  // namespace

std::optional<double> parse_number(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  double number = 0;
  const char* end = word.data() + word.size();
  const auto parsed = std::from_chars(word.data(), end, number);
  if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
  return number;
}

std::string rounded(double number, int digits) {
  std::ostringstream text;
  text.precision(digits);
  text << number;
  return text.str();
}

std::string signed_text(double number, int digits) {
  return (number < 0 ? "-" : " ") + rounded(std::abs(number), digits);
}

std::string counted(Index count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string join(const std::vector<std::string>& words, std::string_view between) {
  std::string text;
  for (Index i = 0; i < words.size(); ++i) text.append(i == 0 ? "" : between).append(words[i]);
  return text;
}

std::vector<std::string> split(const std::string& text, char mark) {
  std::vector<std::string> pieces(1);
  for (const char c : text) {
    if (c == mark) {
      pieces.emplace_back();
    } else {
      pieces.back() += c;
    }
  }
  return pieces;
}

std::string printable(std::string_view text) {
  std::string safe;
  for (Index i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // U+0080 to U+009F are controls too.
    const bool wide_control = byte == 0xC2 && i + 1 < text.size() && (text[i + 1] & 0xE0) == 0x80;
    safe += byte < 0x20 || byte == 0x7F || wide_control ? '?' : text[i];
    if (wide_control) ++i;
  }
  return safe;
}

std::string wrapped(const std::string& text, Index indent, Index width) {
  std::istringstream words(text);
  std::vector<std::string> lines;
  for (std::string word; words >> word;) {
    if (lines.empty() || lines.back().size() + 1 + word.size() > width) {
      lines.push_back(std::string(indent, ' ') + word);
    } else {
      lines.back() += " " + word;
    }
  }
  return join(lines, "\n");
}

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<Index> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (Index j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], characters(row[j]));
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (Index j = 0; j < row.size(); ++j) {
      line += "  " + printable(row[j]) + std::string(widths[j] - characters(row[j]), ' ');
    }
    text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

}  // namespace proxnewton::cli
