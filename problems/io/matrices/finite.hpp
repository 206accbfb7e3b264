// Finding the values that are not finite, at the speed of the memory.
#pragma once

#include <bit>

#include "core/runtime/parallel.hpp"
#include "problems/io/source.hpp"

namespace proxnewton::files {

// Items are checked and converted while this many are still in cache.
inline constexpr std::size_t kItemsPerPiece = 1 << 15;

// Calls visit(k, value) for each values[k] that is not finite.
template <class T, class Visit>
void for_each_nonfinite(std::span<const T> values, Visit visit) {
  using Bits = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
  // Adding one to an exponent of all ones carries into the sign bit.
  constexpr auto kExponent = std::bit_cast<Bits>(std::numeric_limits<T>::infinity());
  constexpr auto kOne = std::bit_cast<Bits>(std::numeric_limits<T>::min());
  Bits carries = 0;
#pragma omp simd reduction(| : carries)
  for (std::size_t k = 0; k < values.size(); ++k) {  // NOLINT(modernize-loop-convert)
    carries |= (std::bit_cast<Bits>(values[k]) & kExponent) + kOne;
  }
  if (carries >> (8 * sizeof(T) - 1) == 0) return;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k])) visit(k, values[k]);
  }
}

// Likewise on threads, for values that are mapped from the source.
template <class T, class Visit>
void for_each_nonfinite(const Source& source, std::span<const T> values, Visit visit) {
  for_shares(values.size(), 1, [&](Range some) {
    for_runs(some, kItemsPerPiece, [&](Range run) {
      for_each_nonfinite(values.subspan(run.begin, run.size()),
                         [&](std::size_t k, double value) { visit(run.begin + k, value); });
      source.count_read(run.size() * sizeof(T));
    });
  });
}

}  // namespace proxnewton::files
