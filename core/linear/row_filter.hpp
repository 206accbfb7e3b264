#pragma once

#include "core/linear/sketch.hpp"

namespace proxnewton {

// Finds the sketch's columns among the entries of a sparse row.
class RowFilter {
 public:
  explicit RowFilter(const Sketch& sketch)
      : x_(sketch.design.view().matrix.sparse()),
        first_(x_.columns, -1),
        next_(sketch.columns.size(), -1) {
    double wanted = 0;
    for (Index j = 0; j < sketch.columns.size(); ++j) {
      const Index place = sketch.columns[j].place;
      if (place == Design::kNowhere) continue;
      next_[j] = std::exchange(first_[place], static_cast<std::int32_t>(j));
      lists_ |= next_[j] >= 0;
      wanted += sketch.columns[j].stored_entries;
    }
    rare_ = 25 * wanted < sketch.design.total_viewed_entries();
  }

  struct Hit {
    std::uint32_t row;
    std::uint32_t column;
    double value;
  };

  // Whether so few entries count that one search, with a list of its hits, beats the two below.
  bool hits_are_rare() const { return rare_; }

  std::vector<Hit> hits(const std::vector<Index>& rows, Range run) const {
    constexpr Index kLongestStretch = 4096;
    std::vector<Hit> found;
    std::vector<std::uint32_t> kept;
    const std::int32_t* first = first_.data();
    for (Index r = run.begin, end = 0; r < run.end; r = end) {
      // Neighbouring rows are searched as one, which spares the guesses at where each ends.
      const Index start = x_.starts[rows[r]];
      for (end = r + 1; end < run.end && rows[end] == rows[end - 1] + 1; ++end) {
        if (x_.starts[rows[end] + 1] - start > kLongestStretch) break;
      }
      if (end == r + 1) prefetch(rows, r, false);
      const auto length = static_cast<std::uint32_t>(x_.starts[rows[end - 1] + 1] - start);
      if (kept.size() <= length) kept.resize(length + 1);
      const std::uint32_t* indices = x_.indices.data() + start;
      const Index count = search(indices, length, kept.data());
      const double* values = x_.values.data() + start;
      for (Index c = 0; c < count; ++c) __builtin_prefetch(values + kept[c]);
      for (Index c = 0; c < count; ++c) {
        while (x_.starts[rows[r] + 1] <= start + kept[c]) ++r;
        for (std::int32_t j = first[indices[kept[c]]]; j >= 0; j = next_[j]) {
          found.push_back(
              {static_cast<std::uint32_t>(r), static_cast<std::uint32_t>(j), values[kept[c]]});
        }
      }
    }
    return found;
  }

  // How many entries each column has in the given run of the sample's rows.
  std::vector<std::uint32_t> counts(const std::vector<Index>& rows, Range run) const {
    std::vector<std::uint32_t> by_feature(x_.columns);
    const std::uint32_t* indices = x_.indices.data();
    for (Index r = run.begin; r < run.end; ++r) {
      prefetch(rows, r, false);
      const Index end = x_.starts[rows[r] + 1];
#pragma GCC unroll 4
      for (Index k = x_.starts[rows[r]]; k < end; ++k) ++by_feature[indices[k]];
    }
    std::vector<std::uint32_t> by_column(next_.size());
    for (Index feature = 0; feature < x_.columns; ++feature) {
      for (std::int32_t j = first_[feature]; j >= 0; j = next_[j])
        by_column[j] = by_feature[feature];
    }
    return by_column;
  }

  // Calls visit(r, column, value) for those entries.
  template <class Visit>
  void for_each(const std::vector<Index>& rows, Range run, Visit visit) const {
    std::vector<std::uint32_t> kept(next_.size() + 1);
    const std::int32_t* first = first_.data();
    const std::int32_t* next = next_.data();
    for (Index r = run.begin; r < run.end; ++r) {
      prefetch(rows, r, true);
      const Index start = x_.starts[rows[r]];
      const auto length = static_cast<std::uint32_t>(x_.starts[rows[r] + 1] - start);
      const std::uint32_t* indices = x_.indices.data() + start;
      const double* values = x_.values.data() + start;
      const Index count = search(indices, length, kept.data());
      for (Index c = 0; c < count; ++c) {
        std::int32_t j = first[indices[kept[c]]];
        do {
          visit(r, j, values[kept[c]]);
        } while (lists_ && (j = next[j]) >= 0);
      }
    }
  }

 private:
  // Puts the places of the indices that count in `kept`, and returns how many there are.
  Index search(const std::uint32_t* indices, std::uint32_t length, std::uint32_t* kept) const {
    const std::int32_t* first = first_.data();
    Index count = 0;
#pragma GCC unroll 4
    for (std::uint32_t k = 0; k < length; ++k) {
      kept[count] = k;
      count += static_cast<Index>(first[indices[k]] >= 0);
    }
    return count;
  }

  // The sample skips rows, which defeats the hardware's own prefetching.
  void prefetch(const std::vector<Index>& rows, Index r, bool values_too) const {
    constexpr Index kAhead = 4;
    if (r + 2 * kAhead >= rows.size()) return;
    __builtin_prefetch(&x_.starts[rows[r + 2 * kAhead]]);
    const Index end = x_.starts[rows[r + kAhead] + 1];
    for (Index k = x_.starts[rows[r + kAhead]]; k < end + 7; k += 8) {
      __builtin_prefetch(x_.indices.data() + k, 0, 2);
      if (values_too) __builtin_prefetch(x_.values.data() + k, 0, 2);
    }
  }

  const SparseRows& x_;
  // The columns with one feature, one per output, form a list.
  std::vector<std::int32_t> first_;
  std::vector<std::int32_t> next_;
  bool lists_ = false;
  bool rare_ = false;
};

}  // namespace proxnewton
