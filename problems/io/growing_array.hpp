#pragma once

#include <algorithm>

#include "problems/io/source.hpp"

namespace proxnewton::files {

// An array whose final size is not known. Pages that are never written cost no memory, so the
// capacity is estimated generously from the share of the file that was read, and usually once.
template <class T>
class GrowingArray {
 public:
  GrowingArray() = default;
  GrowingArray(GrowingArray&&) noexcept = default;
  GrowingArray& operator=(GrowingArray&&) noexcept = default;

  // Appends `count` unwritten items and returns the first. `progress` is the share of the file
  // that has then been read, or zero if that is not known.
  T* extend(const Source& source, std::size_t count, double progress) {
    const std::size_t needed = size_ + count;
    if (needed > capacity_) {
      source.require_bulk(static_cast<double>(needed) * sizeof(T));
      const double factor = progress == 1 ? 1 : progress == 0 ? 2 : 1.2 / progress;
      const double room =
          std::min(static_cast<double>(needed) * factor, source.largest_guess() / sizeof(T));
      const std::size_t capacity =
          std::max(needed + (size_ > 0 ? needed / 8 : 0), static_cast<std::size_t>(room));
      std::shared_ptr<void> larger = source.allocate(capacity * sizeof(T));
      std::copy_n(data(), size_, static_cast<T*>(larger.get()));
      memory_ = std::move(larger);
      capacity_ = capacity;
    }
    size_ = needed;
    return data() + needed - count;
  }

  void append(const Source& source, const std::vector<T>& items, double progress) {
    std::copy(items.begin(), items.end(), extend(source, items.size(), progress));
  }

  void shrink(std::size_t size) { size_ = size; }
  std::size_t size() const { return size_; }
  T* data() { return static_cast<T*>(memory_.get()); }
  const T* data() const { return static_cast<const T*>(memory_.get()); }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }
  std::span<const T> view() const { return {data(), size_}; }

 private:
  std::shared_ptr<void> memory_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace proxnewton::files
