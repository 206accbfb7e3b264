#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>

namespace proxnewton {

// Memory aligned for vectors. Large blocks ask for huge pages: faulting them in 4 KB at a time
// costs more than a pass over them.
void* allocate_bytes(std::size_t bytes);
void advise_huge_pages(void* memory, std::size_t bytes);
struct ReleaseBytes {
  void operator()(void* memory) const;
};
inline std::shared_ptr<void> shared_bytes(std::size_t bytes) {
  return {allocate_bytes(bytes), ReleaseBytes()};
}

// An array of numbers that is not initialized, so that the threads that fill it touch it first.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : data_(static_cast<T*>(allocate_bytes(size * sizeof(T)))), size_(size), capacity_(size) {}

  // Loses the contents where it has to grow.
  void reset(std::size_t size) {
    if (size > capacity_) {
      data_.reset();
      *this = Buffer(size + size / 4);
    }
    size_ = size;
  }

  // Keeps the contents. The room to spare costs nothing until it is touched.
  void resize(std::size_t size) {
    if (size > capacity_) {
      Buffer larger(2 * size);
      std::copy_n(data(), size_, larger.data());
      *this = std::move(larger);
    }
    size_ = size;
  }

  std::size_t size() const { return size_; }
  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  T& operator[](std::size_t i) { return data_.get()[i]; }
  const T& operator[](std::size_t i) const { return data_.get()[i]; }
  std::span<const T> view() const { return {data_.get(), size_}; }

 private:
  std::unique_ptr<T, ReleaseBytes> data_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace proxnewton
