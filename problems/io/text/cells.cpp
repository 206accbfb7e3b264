#include "problems/io/text/cells.hpp"

#include <algorithm>

namespace proxnewton::files {
namespace {

// The quote that closes the one at `open`, or `end`.
const char* closing_quote(const char* open, const char* end, char delimiter) {
  for (const char* at = open + 1; (at = std::find(at, end, '"')) != end; ++at) {
    const char next = at + 1 < end ? at[1] : '\n';
    // R's write.table, whose delimiter is a space or a tab, writes an inner quote as \".
    const bool escaped = at[-1] == '\\' && next != '\n' &&
                         (delimiter == kBlanks || (delimiter == '\t' && next != '\t'));
    if (escaped) continue;
    if (next != '"') return at;
    ++at;
  }
  return end;
}

bool is_padding_for(char c, char delimiter) {
  return is_blank(c) && c != delimiter && delimiter != kBlanks;
}

bool is_delimiter(char c, char delimiter) {
  return c == delimiter || c == '\n' || (delimiter == kBlanks && c == '\t');
}

}  // namespace

bool CellScanner::start_record() {
  if (at_ == end_) return false;
  while (is_blank(*at_) && (*at_ != delimiter_ || delimiter_ == kBlanks)) ++at_;
  in_record_ = true;
  return true;
}

const char* CellScanner::find_delimiter(const char* from) const {
  while (!is_delimiter(*from, delimiter_)) ++from;
  return from;
}

Cell CellScanner::next() {
  while (is_padding_for(*at_, delimiter_)) ++at_;
  const char* const close = *at_ == '"' ? closing_quote(at_, end_, delimiter_) : end_;
  if (close == end_) {
    const char* const stop = find_delimiter(at_);
    const Cell cell{trimmed({at_, stop}), false, *at_ == '"'};
    end_cell(stop);
    return cell;
  }
  const char* const stop = find_delimiter(close + 1);
  const Cell cell{trimmed({at_ + 1, close}), true, !trimmed({close + 1, stop}).empty()};
  line_ += std::count(at_, close, '\n');
  end_cell(stop);
  return cell;
}

std::string_view CellScanner::skip_line() {
  const std::string_view rest(at_, std::find(at_, end_, '\n'));
  end_cell(at_ + rest.size());
  return rest;
}

std::string cell_value(const Cell& cell) {
  std::string value;
  for (std::size_t i = 0; i < cell.text.size(); ++i) {
    const std::string_view rest = cell.text.substr(i);
    // In \"" the backslash is text, before a doubled quote.
    const bool escape = rest.starts_with("\\\"") && !rest.starts_with("\\\"\"");
    if (cell.quoted && (escape || rest.starts_with("\"\""))) ++i;
    value += cell.text[i];
  }
  return value;
}

std::size_t whole_records(std::string_view text, char delimiter) {
  std::size_t length = 0;
  for (std::size_t at = 0;;) {
    const std::size_t quote = std::min(text.find('"', at), text.size());
    const std::size_t line_end = text.substr(at, quote - at).rfind('\n');
    if (line_end != std::string_view::npos) length = at + line_end + 1;
    if (quote == text.size()) return length;
    // A quote within a cell, as in 5" disk, is only a character.
    std::size_t start = quote;
    while (start > 0 && is_padding_for(text[start - 1], delimiter)) --start;
    at = quote + 1;
    if (start > 0 && !is_delimiter(text[start - 1], delimiter)) continue;
    at = closing_quote(text.data() + quote, text.data() + text.size(), delimiter) - text.data() + 1;
    if (at > text.size()) return length;
  }
}

}  // namespace proxnewton::files
