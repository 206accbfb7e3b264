#pragma once

#include <proxnewton/data_matrix.hpp>

#include "core/data/sample/selection.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// Finds a selection's entries in sparse rows. A run counts among the chosen rows.
class RowFilter {
 public:
  RowFilter(const SparseRows& x, const Selection& selection)
      : x_(x),
        rows_(selection.chosen.rows),
        first_(x.columns, -1),
        next_(selection.columns.size(), -1) {
    for (Index j = 0; j < selection.columns.size(); ++j) {
      const Index place = selection.columns[j].place;
      if (place == kNowhere) continue;
      next_[j] = std::exchange(first_[place], static_cast<std::int32_t>(j));
      has_lists_ |= next_[j] >= 0;
    }
  }

  // How many entries each chosen column has in the run.
  std::vector<std::uint32_t> counts(Range run) const {
    std::vector<std::uint32_t> by_feature(x_.columns);
    const std::uint32_t* indices = x_.indices.data();
    for (Index r = run.begin; r < run.end; ++r) {
      prefetch(r, false);
      const Index end = x_.starts[rows_[r] + 1];
#pragma GCC unroll 4
      for (Index k = x_.starts[rows_[r]]; k < end; ++k) ++by_feature[indices[k]];
    }
    std::vector<std::uint32_t> by_column(next_.size());
    for (Index feature = 0; feature < x_.columns; ++feature) {
      for (std::int32_t j = first_[feature]; j >= 0; j = next_[j]) {
        by_column[j] = by_feature[feature];
      }
    }
    return by_column;
  }

  // Calls visit(r, column, value) for those entries. A first loop lists them without branches.
  template <class Visit>
  void for_each(Range run, Visit visit) const {
    std::vector<std::uint32_t> listed(next_.size() + 1);
    std::uint32_t* hits = listed.data();
    const std::int32_t* first = first_.data();
    const std::int32_t* next = next_.data();
    for (Index r = run.begin; r < run.end; ++r) {
      prefetch(r, true);
      const Index start = x_.starts[rows_[r]];
      const auto length = static_cast<std::uint32_t>(x_.starts[rows_[r] + 1] - start);
      const std::uint32_t* indices = x_.indices.data() + start;
      const double* values = x_.values.data() + start;
      Index count = 0;
#pragma GCC unroll 4
      for (std::uint32_t k = 0; k < length; ++k) {
        hits[count] = k;
        count += static_cast<Index>(first[indices[k]] >= 0);
      }
      for (Index c = 0; c < count; ++c) {
        std::int32_t j = first[indices[hits[c]]];
        do {
          visit(r, j, values[hits[c]]);
        } while (has_lists_ && (j = next[j]) >= 0);
      }
    }
  }

 private:
  // Skipping rows defeats the hardware's own prefetching.
  void prefetch(Index r, bool values_too) const {
    constexpr Index kAhead = 4;
    constexpr Index kCacheLine = 8;
    if (r + 2 * kAhead >= rows_.size()) return;
    __builtin_prefetch(&x_.starts[rows_[r + 2 * kAhead]]);
    const Index end = x_.starts[rows_[r + kAhead] + 1] + kCacheLine - 1;
    for (Index k = x_.starts[rows_[r + kAhead]]; k < end; k += kCacheLine) {
      __builtin_prefetch(x_.indices.data() + k, 0, 2);
      if (values_too) __builtin_prefetch(x_.values.data() + k, 0, 2);
    }
  }

  const SparseRows& x_;
  const std::vector<Index>& rows_;
  // A feature is chosen once per output. Its chosen columns form a linked list.
  std::vector<std::int32_t> first_;
  std::vector<std::int32_t> next_;
  bool has_lists_ = false;
};

}  // namespace proxnewton
