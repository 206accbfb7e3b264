#include "core/runtime/parallel.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <proxnewton/threads.hpp>
#include <vector>

#include "core/runtime/machine.hpp"
#include "core/runtime/openblas.hpp"

namespace proxnewton {
namespace {

thread_local int open_thread_scopes = 0;

// OpenMP counts the cores that the process may run on, but knows nothing of a CPU quota.
int available_threads() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the library never changes the environment.
  static const double quota = std::getenv("OMP_NUM_THREADS") != nullptr ? kInfinity : cpu_quota();
  const int offered = omp_get_max_threads();
  if (open_thread_scopes > 0) return offered;
  return static_cast<int>(std::min<double>(offered, std::ceil(quota)));
}

// GCC's OpenMP would wait for ever in a forked child, for threads that only the parent has. So they
// end before each fork, and both processes start new ones when they need them. LLVM's sees to this
// itself.
#ifndef KMP_VERSION_MAJOR
[[gnu::constructor]] void end_threads_before_forks() {
  pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
}
#endif

}  // namespace

int threads_for(double work) {
  constexpr double kWorkPerThread = 1e5;
  if (work < 2 * kWorkPerThread || omp_in_parallel() != 0) return 1;
  return static_cast<int>(std::min<double>(available_threads(), work / kWorkPerThread));
}

void run_parts(int parts, const std::function<void(int)>& task) {
  if (parts == 1) {
    task(0);
    return;
  }
  std::vector<std::exception_ptr> errors(parts);
#pragma omp parallel for schedule(static, 1)
  for (int part = 0; part < parts; ++part) {
    try {
      task(part);
    } catch (...) {
      errors[part] = std::current_exception();
    }
  }
  for (const auto& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

void for_shares(std::size_t size, double cost, const std::function<void(Range)>& task) {
  const int parts = threads_for(static_cast<double>(size) * cost);
  run_parts(parts, [&](int part) { task(share(size, part, parts)); });
}

ThreadScope::ThreadScope(int threads) : previous_(omp_get_max_threads()) {
  constexpr int kMostThreads = 4096;
  if (threads < 0 || threads > kMostThreads) {
    throw InputError("the count of threads must be from 1 to 4096, or 0 for all cores, not " +
                     std::to_string(threads));
  }
  if (threads == 0) threads = available_threads();
  openblas::reserve_buffers(threads);
  openblas::hold_own_threads();
  omp_set_num_threads(threads);
  ++open_thread_scopes;
}

ThreadScope::~ThreadScope() {
  --open_thread_scopes;
  omp_set_num_threads(previous_);
  openblas::release_own_threads();
}

void with_threads(int count, const std::function<void()>& work) {
  const ThreadScope scope(count);
  work();
}

}  // namespace proxnewton
