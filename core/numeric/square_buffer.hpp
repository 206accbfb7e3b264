#pragma once

#include <cmath>

#include <algorithm>

#include "core/numeric/blas.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/machine.hpp"

namespace proxnewton {

// A square matrix that can grow in place.
template <class T>
class SquareBuffer {
 public:
  // Keeps the leading `kept` rows and columns. The other entries are not initialized.
  void resize(std::size_t order, std::size_t kept) {
    if (order > stride_) {
      // An odd count of cache lines per column spreads a row over all cache sets.
      const std::size_t stride = ((order + order / 8) / 16 + 1) / 2 * 32 + 16;
      // Fresh memory is slow to touch, and room to spare costs nothing until then. So the columns
      // spread out within it, the last one first.
      if (stride * stride > entries_.size()) {
        if (kept == 0) entries_ = {};
        // But it does count against a limit on the address space.
        const bool spares = stride_ > 0 && std::isinf(address_space_limit());
        Buffer<T> larger((spares ? kSpare : 1) * stride * stride);
        for (std::size_t j = 0; j < kept; ++j) std::copy_n(column(j), kept, &larger[j * stride]);
        entries_ = std::move(larger);
      } else {
        for (std::size_t j = kept; j-- > 1;) {
          std::copy_backward(column(j), column(j) + kept, &entries_[j * stride + kept]);
        }
      }
      stride_ = stride;
    }
    order_ = order;
  }

  std::size_t order() const { return order_; }
  std::size_t stride() const { return stride_; }
  T* column(std::size_t j) { return entries_.data() + j * stride_; }
  const T* column(std::size_t j) const { return entries_.data() + j * stride_; }
  blas::View<T> view() { return {entries_.data(), order_, order_, stride_}; }

 private:
  static constexpr std::size_t kSpare = 4;

  Buffer<T> entries_;
  std::size_t order_ = 0;
  std::size_t stride_ = 0;
};

}  // namespace proxnewton
