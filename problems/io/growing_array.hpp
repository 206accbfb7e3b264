#pragma once

#include <algorithm>

#include "core/runtime/buffer.hpp"
#include "problems/io/source.hpp"

namespace proxnewton::files {

// An array whose final size is not known. Pages that are never written cost no memory, so the
// capacity is estimated generously from the share of the file that was read, and usually once.
template <class T>
class GrowingArray {
 public:
  // Appends `count` unwritten items and returns the first. `progress` is the share of the file
  // that has then been read, or zero if that is not known.
  T* extend(const Source& source, std::size_t count, double progress) {
    const std::size_t needed = size_ + count;
    if (needed > buffer_.size()) {
      source.require_memory(static_cast<double>(needed) * sizeof(T));
      const double factor = progress == 1 ? 1 : progress == 0 ? 2 : 1.2 / progress;
      const double most = static_cast<double>(source.memory_limit()) / 2 / sizeof(T);
      const double room = std::min(static_cast<double>(needed) * factor, most);
      Buffer<T> larger(std::max(needed + needed / 8, static_cast<std::size_t>(room)));
      std::copy_n(buffer_.data(), size_, larger.data());
      buffer_ = std::move(larger);
    }
    size_ = needed;
    return buffer_.data() + needed - count;
  }

  void append(const Source& source, const std::vector<T>& items, double progress) {
    std::copy(items.begin(), items.end(), extend(source, items.size(), progress));
  }

  void shrink(std::size_t size) { size_ = size; }
  std::size_t size() const { return size_; }
  T* data() { return buffer_.data(); }
  T& operator[](std::size_t i) { return buffer_[i]; }
  const T& operator[](std::size_t i) const { return buffer_[i]; }
  std::span<const T> view() const { return {buffer_.data(), size_}; }

 private:
  Buffer<T> buffer_;
  std::size_t size_ = 0;
};

}  // namespace proxnewton::files
