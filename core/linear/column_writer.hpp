#pragma once

#include <array>
#include <proxnewton/base.hpp>

#include "core/runtime/buffer.hpp"

namespace proxnewton {

// Appends to thousands of columns at once. Entries wait in a short queue per column, since each
// visit to a column's own page of memory costs an address translation.
template <class T>
class ColumnWriter {
 public:
  ColumnWriter(Index count, std::uint32_t* rows, T* values)
      : cursors_(count), queues_(count), rows_(rows), values_(values) {}

  void open(Index j, Index place, double multiplier) { cursors_[j] = {multiplier, place, 0}; }
  void put(Index j, Index row, double value) {
    Cursor& cursor = cursors_[j];
    queues_[j][cursor.waiting] = {static_cast<std::uint32_t>(row),
                                  static_cast<T>(value * cursor.multiplier)};
    if (++cursor.waiting == kLength) flush(j, kLength);
  }
  void close() {
    for (Index j = 0; j < cursors_.size(); ++j) flush(j, cursors_[j].waiting);
  }

 private:
  static constexpr Index kLength = 16;
  struct Cursor {
    double multiplier;
    Index place;
    Index waiting;
  };
  struct Entry {
    std::uint32_t row;
    T value;
  };

  void flush(Index j, Index length) {
    std::uint32_t* rows = rows_ + cursors_[j].place;
    T* values = values_ + cursors_[j].place;
#pragma omp simd
    for (Index k = 0; k < length; ++k) {
      rows[k] = queues_[j][k].row;
      values[k] = queues_[j][k].value;
    }
    __builtin_prefetch(rows + 2 * kLength - 1, 1, 2);
    __builtin_prefetch(values + 2 * kLength - 1, 1, 2);
    cursors_[j].place += length;
    cursors_[j].waiting = 0;
  }

  std::vector<Cursor> cursors_;
  Buffer<std::array<Entry, kLength>> queues_;
  std::uint32_t* rows_;
  T* values_;
};

}  // namespace proxnewton
