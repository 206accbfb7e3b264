// Numbers in text, correctly rounded and under any locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "problems/io/text/words.hpp"

namespace proxnewton::files {

struct NumberStyle {
  char decimal = '.';
  // Whether the user gave the mark, so that 1,234 or 1.234 may be read as thousands.
  bool given = false;
  // Whether the first rows had no decimal mark, so that a later 1,5 may be a decimal.
  bool undecided = false;
};

// All of `text` as a number, perhaps infinite or NaN, in any unambiguous spelling.
std::optional<double> parse_number(std::string_view text, NumberStyle style = {});

// With a decimal point or else a decimal comma.
std::optional<double> parse_with_either_mark(std::string_view text);

// All of `text` as a count. One too large for 64 bits gives the largest that fits.
std::optional<std::uint64_t> parse_count(std::string_view text);

// Whether `text` is like 1,234: a decimal or a thousand, depending on the writer.
bool could_be_thousands(std::string_view text, char mark);

// What surrounds the digits, if `word` is an amount such as $1,200 or 5 kg or 12%.
std::optional<std::string> unit_of_amount(std::string_view word);

}  // namespace proxnewton::files
