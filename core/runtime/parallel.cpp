#include "core/runtime/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <exception>
#include <vector>

namespace proxnewton {

int threads_for(double work) {
  constexpr double kWorkPerThread = 1e5;
  if (work < 2 * kWorkPerThread || omp_in_parallel() != 0) return 1;
  return static_cast<int>(std::min<double>(omp_get_max_threads(), work / kWorkPerThread));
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
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadScope::~ThreadScope() { omp_set_num_threads(previous_); }

}  // namespace proxnewton
