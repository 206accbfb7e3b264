#include "core/runtime/buffer.hpp"

#include <sys/mman.h>

#include <cstdlib>
#include <new>

namespace proxnewton {

namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;

}  // namespace

void advise_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, memory, bytes) != nullptr) {
    madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

void* allocate_bytes(std::size_t bytes) {
  constexpr std::size_t kCacheLine = 64;
  const bool large = bytes >= kHugePage / 4;
  if (large) bytes = (bytes + kHugePage - 1) / kHugePage * kHugePage;
  void* memory = nullptr;
  if (posix_memalign(&memory, large ? kHugePage : kCacheLine, bytes + kCacheLine) != 0) {
    throw std::bad_alloc();
  }
  advise_huge_pages(memory, bytes);
  return memory;
}

void ReleaseBytes::operator()(void* memory) const { std::free(memory); }

}  // namespace proxnewton
