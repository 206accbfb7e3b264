#pragma once

#include <bit>
#include <proxnewton/base.hpp>

namespace proxnewton {

inline constexpr double kLeastBisected = 1e-100;
inline constexpr double kMostBisected = 1e100;

// The largest x >= 0 up to which `holds` is true: zero or infinity outside the range above.
// Positive doubles have the order of their bit patterns, so bisection on those is exact after 64
// steps.
inline double last_that_holds(const std::function<bool(double)>& holds) {
  if (holds(kMostBisected)) return kInfinity;
  if (!holds(kLeastBisected)) return 0;
  auto good = std::bit_cast<std::uint64_t>(kLeastBisected);
  auto bad = std::bit_cast<std::uint64_t>(kMostBisected);
  while (bad - good > 1) {
    const std::uint64_t middle = good + (bad - good) / 2;
    (holds(std::bit_cast<double>(middle)) ? good : bad) = middle;
  }
  return std::bit_cast<double>(good);
}

}  // namespace proxnewton
