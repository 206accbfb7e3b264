#include "core/runtime/openblas.hpp"

#include <cblas.h>
#include <sys/mman.h>

#include <mutex>
#include <proxnewton/base.hpp>

#include "core/registry/messages.hpp"
#include "core/runtime/machine.hpp"

// OpenBLAS's pool of buffers. A freed one stays mapped. Some builds do not export these.
extern "C" [[gnu::weak]] void* blas_memory_alloc(int position);
extern "C" [[gnu::weak]] void blas_memory_free(void* buffer);

namespace proxnewton::openblas {
namespace {

// A buffer takes up to 128 MiB, and the thread that uses it 8 MiB of stack.
constexpr std::size_t kBytesPerBuffer = std::size_t{136} << 20;

struct ProcessState {
  std::mutex mutex;
  int holders = 0;
  int released_count = 1;
  int reserved_threads = 0;
  int mapped_buffers = 0;
};

ProcessState& process_state() {
  static ProcessState state;
  return state;
}

bool can_map_buffer() {
  void* memory =
      mmap(nullptr, kBytesPerBuffer, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory != MAP_FAILED && munmap(memory, kBytesPerBuffer) == 0;
}

}  // namespace

bool shares_threads() { return openblas_get_parallel() == OPENBLAS_OPENMP; }

void hold_own_threads() {
  if (shares_threads()) return;
  ProcessState& state = process_state();
  const std::lock_guard lock(state.mutex);
  if (state.holders++ > 0) return;
  state.released_count = openblas_get_num_threads();
  openblas_set_num_threads(1);
}

void release_own_threads() {
  if (shares_threads()) return;
  ProcessState& state = process_state();
  const std::lock_guard lock(state.mutex);
  if (--state.holders == 0) openblas_set_num_threads(state.released_count);
}

void reserve_buffers(int threads) {
  const double limit = address_space_limit();
  if (limit == kInfinity || blas_memory_alloc == nullptr) return;
  ProcessState& state = process_state();
  const std::lock_guard lock(state.mutex);
  if (threads <= state.reserved_threads) return;
  // Each thread may call OpenBLAS, whose OpenMP build also keeps a buffer per thread of its own.
  const int own = shares_threads() ? std::max(threads - openblas_get_num_threads(), 0) : 0;
  const auto wanted = static_cast<std::size_t>(threads) + static_cast<std::size_t>(own);
  std::vector<void*> buffers;
  buffers.reserve(wanted);
  while (buffers.size() < wanted && can_map_buffer()) buffers.push_back(blas_memory_alloc(0));
  for (void* buffer : buffers) blas_memory_free(buffer);
  if (buffers.size() < wanted) {
    throw InputError("the limit of " + text(limit / 1e6, 4) +
                     " MB on memory (ulimit -v or -d) leaves no room for OpenBLAS, which maps up "
                     "to 270 MB per thread: raise it" +
                     (threads > 1 ? ", or use fewer threads than " + std::to_string(threads) : ""));
  }
  state.reserved_threads = threads;
  state.mapped_buffers = static_cast<int>(wanted) + openblas_get_num_threads();
}

double buffer_bytes() {
  ProcessState& state = process_state();
  const std::lock_guard lock(state.mutex);
  const int buffers =
      state.mapped_buffers > 0 ? state.mapped_buffers : 2 * openblas_get_num_threads();
  return static_cast<double>(kBytesPerBuffer) * buffers;
}

}  // namespace proxnewton::openblas
