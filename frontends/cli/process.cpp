#include "frontends/cli/process.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "frontends/cli/program.hpp"

namespace proxnewton::cli {

#ifdef __GLIBC__
namespace {

// OpenBLAS maps two buffers of 128 MiB per thread, and a thread has a stack.
constexpr std::size_t kBytesPerThread = std::size_t{272} << 20;
constexpr std::string_view kOpenMpCount = "OMP_NUM_THREADS=";
constexpr std::string_view kOpenBlasCount = "OPENBLAS_NUM_THREADS=";

bool is_limited(decltype(RLIMIT_AS) resource) {
  rlimit cap{};
  return getrlimit(resource, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY;
}

bool has_room_for(int threads) {
  const std::size_t bytes = kBytesPerThread * static_cast<std::size_t>(threads);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return memory != MAP_FAILED && munmap(memory, bytes) == 0;
}

// The most threads that OpenMP or OpenBLAS would start.
int offered_threads(char** environment) {
  cpu_set_t cores;
  int openmp = sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : CPU_SETSIZE;
  int openblas = 0;
  for (; *environment != nullptr; ++environment) {
    const auto read = [&](std::string_view name, int& count) {
      if (!std::string_view(*environment).starts_with(name)) return;
      const long given = std::strtol(*environment + name.size(), nullptr, 10);
      if (given > 0) count = static_cast<int>(std::min<long>(given, CPU_SETSIZE));
    };
    read(kOpenMpCount, openmp);
    read(kOpenBlasCount, openblas);
  }
  return std::max(openmp, openblas);
}

// Returns only if it fails.
void restart_with_threads(int threads, char** arguments, char** environment) {
  std::string openmp = std::string(kOpenMpCount) + std::to_string(threads);
  std::string openblas = std::string(kOpenBlasCount) + std::to_string(threads);
  std::vector<char*> entries{openmp.data(), openblas.data()};
  for (; *environment != nullptr; ++environment) {
    const std::string_view entry = *environment;
    if (entry.starts_with(kOpenMpCount) || entry.starts_with(kOpenBlasCount)) continue;
    entries.push_back(*environment);
  }
  entries.push_back(nullptr);
  execve("/proc/self/exe", arguments, entries.data());
}

// While it is loaded, OpenBLAS maps buffers for as many threads as the environment offers, and
// retries for ever if that fails. This runs before any library is initialized. It starts the
// program again with as many threads as leave half of the address space to the data.
void fit_threads_to_address_space(int /*count*/, char** arguments, char** environment) {
  if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) return;
  const int offered = offered_threads(environment);
  int threads = offered;
  while (threads > 1 && !has_room_for(2 * threads)) --threads;
  if (has_room_for(threads)) {
    if (threads < offered) restart_with_threads(threads, arguments, environment);
    if (has_room_for(offered)) return;
  }
  constexpr std::string_view kRefusal =
      "proxnewton: the limit on memory (ulimit -v or -d) leaves no room for OpenBLAS, which maps "
      "270 MB per thread: raise it, to at least 400 MB\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, kRefusal.data(), kRefusal.size());
  _exit(kExitBadInput);
}

[[gnu::used, gnu::section(".preinit_array")]] auto* const kBeforeLibraries =
    fit_threads_to_address_space;

}  // namespace

void keep_freed_memory() {
  // The largest threshold that glibc takes is 32 MB. Larger blocks still go back to the system, and
  // so do smaller ones where memory is short, since the gaps that they leave would count against
  // it.
  constexpr std::uint64_t kBlocksInMemory = 256;
  const auto largest =
      static_cast<int>(std::min<std::uint64_t>(32 << 20, memory_limit({}) / kBlocksInMemory));
  mallopt(M_MMAP_THRESHOLD, largest);
  mallopt(M_TRIM_THRESHOLD, 8 * largest);
}
#else
void keep_freed_memory() {}
#endif

}  // namespace proxnewton::cli
