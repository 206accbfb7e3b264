// Numbers as cells of a table that a program reads.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <string>

namespace proxnewton {

// The shortest text that reads back as `value`, or `absent` where that is not finite.
inline std::string number_cell(double value, const char* absent) {
  if (!std::isfinite(value)) return absent;
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

}  // namespace proxnewton
