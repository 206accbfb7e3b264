// The cells of a delimited text, with quotes as in RFC 4180.
#pragma once

#include <string>

#include "problems/io/text/digits.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {

// Two delimiters with a meaning of their own: runs of spaces and tabs, and none at all.
inline constexpr char kBlanks = ' ';
inline constexpr char kOneColumn = '\n';

struct Cell {
  std::string_view text;  // Without padding and outer quotes.
  bool quoted = false;
  bool broken = false;  // Its quote is never closed, or text follows the closing one.
};

// Walks over a text that ends in '\n'.
class CellScanner {
 public:
  CellScanner(std::string_view text, char delimiter, std::uint64_t first_line)
      : at_(text.data()),
        end_(text.data() + text.size()),
        delimiter_(delimiter),
        line_(first_line) {}

  // Moves to the first cell of the next record. False at the end.
  bool start_record();
  bool in_record() const { return in_record_; }
  std::uint64_t line() const { return line_; }
  // Whether the text that is left starts with `c`.
  bool sees(char c) const { return *at_ == c; }

  Cell next();
  // Takes the next cell and returns its text if it is a plain number. Otherwise returns "".
  std::string_view next_number(double& value, char mark) {
    const char* const start = at_;
    const char* const stop = scan_plain_number(start, end_, value, mark);
    if (stop == nullptr || (*stop != delimiter_ && *stop != '\n')) return {};
    end_cell(stop);
    return {start, stop};
  }
  // Ends the record at the end of the line, and returns what was left of that.
  std::string_view skip_line();

 private:
  // `stop` is a delimiter or the end of the line.
  void end_cell(const char* stop) {
    if (delimiter_ == kBlanks) {
      while (is_blank(*stop)) ++stop;
    }
    in_record_ = *stop != '\n';
    at_ = in_record_ && delimiter_ == kBlanks ? stop : stop + 1;
    if (!in_record_) ++line_;
  }
  const char* find_delimiter(const char* from) const;

  const char* at_;
  const char* end_;
  char delimiter_;
  std::uint64_t line_;
  bool in_record_ = false;
};

// The cell's text with its inner quotes undoubled.
std::string cell_value(const Cell& cell);

// The length of the records at the start of `text` that end in it.
std::size_t whole_records(std::string_view text, char delimiter);

}  // namespace proxnewton::files
