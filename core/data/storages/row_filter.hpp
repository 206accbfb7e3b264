#pragma once

#include "core/data/storages/filtered_copy.hpp"
#include "core/data/storages/sparse_arrays.hpp"

namespace proxnewton {

// Finds a selection's entries in sparse rows, for copy_filtered().
template <class I, class V>
class RowFilter {
 public:
  RowFilter(const SparseArrays<I, V>& x, const Selection& selection)
      : x_(x),
        rows_(selection.chosen.rows),
        lists_(selection.columns, x.width),
        reads_(std::ranges::any_of(selection.columns, [](const ChosenColumn& column) {
          return column.place != kNowhere;
        })) {}

  std::vector<std::uint32_t> counts(Range run) const {
    std::vector<std::uint32_t> by_feature(x_.width);
    const I* indices = x_.indices;
    for (Index r = run.begin; reads_ && r < run.end; ++r) {
      prefetch(r, false);
      const Index end = x_.starts[rows_[r] + 1];
#pragma GCC unroll 4
      for (Index k = x_.starts[rows_[r]]; k < end; ++k) ++by_feature[indices[k]];
    }
    return lists_.spread(by_feature);
  }

  // A first loop lists the chosen entries without branches.
  template <class Visit>
  void for_each(Range run, Visit visit) const {
    std::vector<std::uint32_t> listed(lists_.next.size() + 1);
    std::uint32_t* hits = listed.data();
    const std::int32_t* first = lists_.first.data();
    const std::int32_t* next = lists_.next.data();
    for (Index r = run.begin; reads_ && r < run.end; ++r) {
      prefetch(r, true);
      const Index start = x_.starts[rows_[r]];
      const auto length = static_cast<std::uint32_t>(x_.starts[rows_[r] + 1] - start);
      const I* indices = x_.indices + start;
      const V* values = x_.values + start;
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
        } while (lists_.has_lists && (j = next[j]) >= 0);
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
      __builtin_prefetch(x_.indices + k, 0, 2);
      if (values_too) __builtin_prefetch(x_.values + k, 0, 2);
    }
  }

  const SparseArrays<I, V>& x_;
  const std::vector<Index>& rows_;
  ChosenLists lists_;
  // The intercept alone needs no pass.
  bool reads_;
};

}  // namespace proxnewton
