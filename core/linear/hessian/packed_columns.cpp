#include "core/linear/hessian/packed_columns.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace proxnewton {
namespace {

static_assert(std::endian::native == std::endian::little);

std::size_t field_bytes(std::size_t count, unsigned bits) { return (count * bits + 7) / 8; }

// Writes field(0) to field(count - 1), of up to 32 bits each.
template <class Field>
void write_fields(std::size_t count, unsigned bits, char* to, Field field) {
  const char* const end = to + field_bytes(count, bits);
  std::uint64_t pending = 0;
  unsigned filled = 0;
  for (std::size_t k = 0; k < count && bits > 0; ++k) {
    pending |= std::uint64_t{field(k)} << filled;
    filled += bits;
    // Storing all that is pending each time spares a branch that cannot be foreseen.
    if (end - to >= 8) {
      std::memcpy(to, &pending, 8);
    } else {
      std::memcpy(to, &pending, end - to);
    }
    to += filled / 8;
    pending >>= filled / 8 * 8;
    filled %= 8;
  }
}

std::uint32_t read_field(const char* from, std::size_t k, unsigned bits) {
  std::uint64_t word = 0;
  std::memcpy(&word, from + k * bits / 8, sizeof word);
  return static_cast<std::uint32_t>(word >> (k * bits % 8) & ((std::uint64_t{1} << bits) - 1));
}

// The rows that are skipped before entry k.
std::uint32_t gap_before(const std::uint32_t* rows, std::size_t k) {
  return k == 0 ? rows[0] : rows[k] - rows[k - 1] - 1;
}

struct ValueSpread {
  double low;
  double high;
  double deviation;
};

template <class T>
ValueSpread spread_of(ColumnEntries<T> column, const T* factors) {
  T low = column.values[0];
  T high = low;
  double weight = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t k = 0; k < column.values.size(); ++k) {
    const T value = column.values[k];
    const double factor = factors[column.rows == nullptr ? k : column.rows[k]];
    const double scaled = factor * value;
    low = std::min(low, value);
    high = std::max(high, value);
    weight += factor * factor;
    sum += factor * scaled;
    squares += scaled * scaled;
  }
  return {low, high, std::sqrt((squares - sum * sum / weight) / weight)};
}

}  // namespace

template <class T>
PackedColumn PackedColumn::plan(ColumnEntries<T> column, const T* factors, double rounding) {
  constexpr double kMostSteps = (1 << 20) - 1;
  PackedColumn plan{.length = static_cast<std::uint32_t>(column.values.size()),
                    .value_bits = 8 * sizeof(T)};
  std::uint32_t gaps = 0;
  for (std::size_t k = 0; column.rows != nullptr && k < plan.length; ++k)
    gaps |= gap_before(column.rows, k);
  plan.gap_bits = std::bit_width(gaps);
  if (plan.length == 0 || sizeof(T) > sizeof(float)) return plan;

  const ValueSpread spread = spread_of(column, factors);
  const double range = spread.high - spread.low;
  const double steps = range == 0 ? 0 : std::ceil(range / (rounding * spread.deviation));
  if (!(steps <= kMostSteps) ||
      !(range == 0 || std::isnormal(static_cast<float>(range / kMostSteps))))
    return plan;
  plan.value_bits = std::bit_width(static_cast<std::uint32_t>(steps));
  plan.low = static_cast<float>(spread.low);
  plan.step = steps == 0 ? 0 : static_cast<float>(range / (std::exp2(plan.value_bits) - 1));
  return plan;
}

std::size_t PackedColumn::bytes() const {
  return field_bytes(length, gap_bits) + field_bytes(length, value_bits);
}

template <class T>
void PackedColumn::pack(ColumnEntries<T> column, char* to) const {
  write_fields(length, gap_bits, to, [&](std::size_t k) { return gap_before(column.rows, k); });
  to += field_bytes(length, gap_bits);
  if (value_bits == 8 * sizeof(T)) {
    std::copy_n(reinterpret_cast<const char*>(column.values.data()), length * sizeof(T), to);
    return;
  }
  const T lowest = low;
  const T rate = step > 0 ? 1 / step : 0;
  const T half = 0.5;
  write_fields(length, value_bits, to, [&](std::size_t k) {
    return static_cast<std::uint32_t>((column.values[k] - lowest) * rate + half);
  });
}

template <class T>
void PackedColumn::unpack(const char* from, std::uint32_t first_row, std::uint32_t* rows,
                          T* values) const {
  // A copy, which no store can alias.
  const PackedColumn own = *this;
  for (std::size_t k = 0; rows != nullptr && k < own.length; ++k) {
    first_row += read_field(from, k, own.gap_bits);
    rows[k] = first_row++;
  }
  from += field_bytes(length, gap_bits);
  if (value_bits == 8 * sizeof(T)) {
    std::copy_n(from, length * sizeof(T), reinterpret_cast<char*>(values));
    return;
  }
  for (std::size_t k = 0; k < own.length; ++k)
    values[k] = own.low + own.step * static_cast<float>(read_field(from, k, own.value_bits));
}

template PackedColumn PackedColumn::plan(ColumnEntries<float>, const float*, double);
template PackedColumn PackedColumn::plan(ColumnEntries<double>, const double*, double);
template void PackedColumn::pack(ColumnEntries<float>, char*) const;
template void PackedColumn::pack(ColumnEntries<double>, char*) const;
template void PackedColumn::unpack(const char*, std::uint32_t, std::uint32_t*, float*) const;
template void PackedColumn::unpack(const char*, std::uint32_t, std::uint32_t*, double*) const;

}  // namespace proxnewton
