// Compressed lines (rows or columns) with indices I and values V, and products with them.
#pragma once

#include <numeric>
#include <proxnewton/base.hpp>

#include "core/kernels/sparse.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// The library's own copies have these types, and the kernels are tuned for them.
template <class I, class V>
inline constexpr bool kIsNative = std::is_same_v<I, std::uint32_t>&& std::is_same_v<V, double>;

template <class I, class V>
struct SparseLine {
  double dot(const double* v) const {
    if constexpr (kIsNative<I, V>) {
      return kernels::dot(kernels::Entries<double>{indices, values, size}, v);
    } else {
      std::array<double, 4> sums{};
      Index k = 0;
      for (; k + sums.size() <= size; k += sums.size()) {
        for (Index l = 0; l < sums.size(); ++l) sums[l] += values[k + l] * v[indices[k + l]];
      }
      for (; k < size; ++k) sums[0] += values[k] * v[indices[k]];
      return (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
  }

  // y += a times this line
  void add_to(double a, double* y) const {
    if constexpr (kIsNative<I, V>) {
      kernels::add(a, kernels::Entries<double>{indices, values, size}, y);
    } else {
#pragma GCC unroll 4
      for (Index k = 0; k < size; ++k) y[indices[k]] += a * values[k];
    }
  }

  // y += this line times a matrix whose rows have `width` entries side by side
  void add_product(const double* matrix, Index width, double* y) const {
    if constexpr (kIsNative<I, V>) {
      kernels::add_sparse_lines({indices, values, size}, matrix, width, y);
    } else {
      constexpr Index kRun = 128;
      std::array<std::uint32_t, kRun> narrow;
      std::array<double, kRun> wide;
      for_runs({0, size}, kRun, [&](Range run) {
        std::copy_n(indices + run.begin, run.size(), narrow.data());
        std::copy_n(values + run.begin, run.size(), wide.data());
        kernels::add_sparse_lines({narrow.data(), wide.data(), run.size()}, matrix, width, y);
      });
    }
  }

  // The entries whose indices lie in a range.
  SparseLine within(Range range) const {
    const I* first = indices;
    const I* last = indices + size;
    if (first != last && *first < range.begin) first = std::lower_bound(first, last, range.begin);
    if (first != last && last[-1] >= range.end) last = std::lower_bound(first, last, range.end);
    return {first, values + (first - indices), static_cast<Index>(last - first)};
  }

  // Whether the indices rise, and stay below the bound.
  bool is_valid(Index bound) const {
    int faults = size > 0 && indices[size - 1] >= bound ? 1 : 0;
#pragma omp simd reduction(| : faults)
    for (Index k = 1; k < size; ++k) faults |= indices[k] <= indices[k - 1] ? 1 : 0;
    return faults == 0;
  }

  const I* indices;
  const V* values;
  Index size;
};

template <class I, class V>
struct SparseArrays {
  Index lines() const { return starts.size() - 1; }
  SparseLine<I, V> operator[](Index k) const {
    return {indices + starts[k], values + starts[k], starts[k + 1] - starts[k]};
  }

  // out[k] += line (run.begin + k) . v
  void add_dots(Range run, const double* v, double* out) const {
    if constexpr (kIsNative<I, V>) {
      kernels::add_dots(kernels::SparseLines{&starts[run.begin], indices, values, run.size()}, v,
                        out);
    } else {
      for (Index k = 0; k < run.size(); ++k) out[k] += (*this)[run.begin + k].dot(v);
    }
  }

  // y += the sum of weights[k] times line (run.begin + k)
  void add_lines(Range run, const double* weights, double* y) const {
    if constexpr (kIsNative<I, V>) {
      kernels::add_lines(kernels::SparseLines{&starts[run.begin], indices, values, run.size()},
                         weights, y);
    } else {
      for (Index k = 0; k < run.size(); ++k) (*this)[run.begin + k].add_to(weights[k], y);
    }
  }

  // The length of a line with its zeros.
  Index width;
  std::span<const std::uint64_t> starts;
  const I* indices;
  const V* values;
  std::shared_ptr<const void> owner;
};

using NativeArrays = SparseArrays<std::uint32_t, double>;

// The memory of a copy.
struct SparseMemory {
  explicit SparseMemory(Index lines) : starts(lines + 1) {}

  // Once each line's length is in the next of `starts`.
  void allocate() {
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    indices = Buffer<std::uint32_t>(starts.back());
    values = Buffer<double>(starts.back());
  }

  static NativeArrays view(const std::shared_ptr<SparseMemory>& memory, Index width) {
    return {width, memory->starts, memory->indices.data(), memory->values.data(), memory};
  }

  std::vector<std::uint64_t> starts;
  Buffer<std::uint32_t> indices;
  Buffer<double> values;
};

// Lines from count(k), the length of line k, and fill(k, indices, values), which writes it. Each
// line costs about `cost` simple operations.
NativeArrays build_sparse_lines(Index lines, Index width, double cost,
                                const std::function<Index(Index)>& count,
                                const std::function<void(Index, std::uint32_t*, double*)>& fill);

}  // namespace proxnewton
