// Columns in few bits, for sending to other ranks.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

namespace proxnewton {

// The rounding r for a Hessian in single precision. It changes H by about r^2 / 12 of its diagonal.
// Sampling the rows changes H far more, so r is then 1/16, and 16 times finer at each level of
// accuracy. With all rows, the change stays well below the ridge that single precision needs.
inline double sent_rounding(bool sampled, int level) {
  constexpr double kCoarse = 1.0 / 16;
  constexpr double kFine = 1.0 / 8192;
  return sampled ? std::pow(kCoarse, level + 1) : kFine;
}

// A column's entries. `rows` rise, and are null where it is dense.
template <class T>
struct ColumnEntries {
  const std::uint32_t* rows;
  std::span<const T> values;
};

// How a column is packed: the gaps between its rows, and then its values as low + step * (a whole
// number), each in the fewest bits that hold all of them. So an indicator's values take none.
struct PackedColumn {
  // A reader may look this many bytes past the end.
  static constexpr std::size_t kPadding = 8;

  // The step is at most `rounding` times the values' standard deviation, where row i has the weight
  // factors[i]^2. Values that would need over 20 bits for that stay as they are, as do doubles.
  template <class T>
  static PackedColumn plan(ColumnEntries<T> column, const T* factors, double rounding);

  std::size_t bytes() const;
  template <class T>
  void pack(ColumnEntries<T> column, char* to) const;
  // Adds `first_row` to each row. `rows` is null where the column is dense.
  template <class T>
  void unpack(const char* from, std::uint32_t first_row, std::uint32_t* rows, T* values) const;

  std::uint32_t length = 0;
  std::uint16_t gap_bits = 0;
  std::uint16_t value_bits = 0;
  float low = 0;
  float step = 0;
};

}  // namespace proxnewton
