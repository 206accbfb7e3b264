// The inner loops of the text readers. Both need a text that ends with a line break.
#pragma once

#include <fast_float/fast_float.h>

#include <cmath>
#include <cstdint>

namespace proxnewton::files {

// Reads a whole number of 1 to 19 digits, which fits in 64 bits, and returns its end, or null.
inline const char* scan_count(const char* const begin, std::uint64_t& count) {
  const char* at = begin;
  for (count = 0; *at >= '0' && *at <= '9'; ++at) count = 10 * count + (*at - '0');
  return at > begin && at - begin <= 19 ? at : nullptr;
}

// Reads a finite number in a plain spelling, correctly rounded, and returns its end, or null.
[[gnu::flatten]] inline const char* scan_plain_number(const char* begin, const char* end,
                                                      double& value, char mark = '.') {
  const fast_float::parse_options options(fast_float::chars_format::general, mark);
  const auto result = fast_float::from_chars_advanced(begin, end, value, options);
  return result.ec == std::errc() && std::isfinite(value) ? result.ptr : nullptr;
}

}  // namespace proxnewton::files
