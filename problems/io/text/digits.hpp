// The inner loop of the text readers: everyday decimals, several times as fast as from_chars.
#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace proxnewton::files {

__extension__ using Wide = unsigned __int128;

inline constexpr auto kPowersOfTen = [] {
  std::array<std::uint64_t, 20> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

// 10^-k = (bits + e) 2^-shift, where 0 <= e < 1 and the top one of the 64 bits is set.
struct Reciprocal {
  std::uint64_t bits = 0;
  int shift = -1;
};

inline constexpr auto kReciprocals = [] {
  std::array<Reciprocal, 39> table{};
  Wide power = 1;
  for (Reciprocal& entry : table) {
    for (Wide rest = 1; entry.bits >> 63 == 0; rest *= 2, ++entry.shift) {  // Long division.
      entry.bits = 2 * entry.bits + (rest >= power ? 1 : 0);
      if (rest >= power) rest -= power;
    }
    power *= 10;
  }
  return table;
}();

// Appends the digits at `at` to `number`, eight at a time, and moves past them. False if they are
// too many for 64 bits or too near the end of the text.
[[gnu::always_inline]] inline bool take_digits(const char*& at, const char* end,
                                               std::uint64_t& number) {
  constexpr std::uint64_t kEachByte = 0x0101010101010101;
  for (int count = 8; count == 8; at += count) {
    if (end - at < 8 || std::endian::native != std::endian::little) return false;
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, at, 8);
    bytes -= '0' * kEachByte;
    count = std::countr_zero((bytes | (bytes + (0x80 - 10) * kEachByte)) & 0x80 * kEachByte) / 8;
    if (number >= kPowersOfTen[19 - count]) return false;
    bytes = bytes << (32 - 4 * count) << (32 - 4 * count);
    bytes = (bytes * 10 + (bytes >> 8)) & 0x00FF00FF00FF00FF;
    bytes = (bytes * 100 + (bytes >> 16)) & 0x0000FFFF0000FFFF;
    number = number * kPowersOfTen[count] + ((bytes * 10000 + (bytes >> 32)) & 0xFFFFFFFF);
  }
  return true;
}

// Rounds digits * 10^-places to the nearest double. The product with the reciprocal is low by
// under two units of its 64th bit, so it decides unless it lies that close to a tie.
inline bool round_decimal(std::uint64_t digits, std::uint64_t places, double& value) {
  if (places >= kReciprocals.size()) return false;
  if (digits == 0) {
    value = 0;
    return true;
  }
  const int zeros = std::countl_zero(digits);
  const Reciprocal reciprocal = kReciprocals[places];
  const auto product = static_cast<std::uint64_t>(Wide{digits << zeros} * reciprocal.bits >> 64);
  const int spare = 10 + static_cast<int>(product >> 63);
  const std::uint64_t half = std::uint64_t{1} << (spare - 1);
  if (half - (product & (2 * half - 1)) <= 2) return false;
  const std::uint64_t significand = ((product >> (spare - 1)) + 1) >> 1;
  const int exponent = 1074 + spare + 64 - zeros - reciprocal.shift;
  value = std::bit_cast<double>((static_cast<std::uint64_t>(exponent) << 52) + significand);
  return true;
}

// Returns the end of the number at `at`, or null if it is not of the everyday kind.
[[gnu::always_inline]] inline const char* scan_decimal(const char* at, const char* end, char mark,
                                                       double& value) {
  const bool negative = *at == '-';
  at += negative ? 1 : 0;
  std::uint64_t digits = static_cast<unsigned char>(*at++) - std::uint64_t{'0'};
  if (digits > 9) return nullptr;
  if (*at >= '0' && *at <= '9' && !take_digits(at, end, digits)) return nullptr;
  std::uint64_t places = 0;
  if (*at == mark) {
    const char* const fraction = ++at;
    if (!take_digits(at, end, digits) || at == fraction) return nullptr;
    places = at - fraction;
  }
  if ((*at | 0x20) == 'e') {
    const bool down = at[1] == '-';
    const char* const first = at += down || at[1] == '+' ? 2 : 1;
    std::uint64_t exponent = 0;
    if (!take_digits(at, end, exponent) || at == first) return nullptr;
    if (!down && exponent > places) return nullptr;
    places = down ? places + exponent : places - exponent;
  }
  if (!round_decimal(digits, places, value)) return nullptr;
  value =
      std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) | std::uint64_t{negative} << 63);
  return at;
}

// Reads a finite number in a plain spelling and returns its end, or null. `begin` must point into
// text that ends with a line break.
[[gnu::always_inline]] inline const char* scan_plain_number(const char* begin, const char* end,
                                                            double& value, char mark = '.') {
  const char* const stop = scan_decimal(begin, end, mark, value);
  if (stop != nullptr || mark != '.') return stop;
  const auto result = std::from_chars(begin, end, value);
  return result.ec == std::errc() && std::isfinite(value) ? result.ptr : nullptr;
}

}  // namespace proxnewton::files
