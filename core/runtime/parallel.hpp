// Threads. Work is cut into parts by counts alone, so that results repeat bit for bit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace proxnewton {

struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;
  std::size_t size() const { return end - begin; }
};

// How many threads `work` simple operations deserve: one for small jobs and inside another
// parallel region.
int threads_for(double work);

// The `part`-th of `parts` nearly equal shares of 0..size.
inline Range share(std::size_t size, int part, int parts) {
  return {size * part / parts, size * (part + 1) / parts};
}

// Calls `task` on consecutive runs of up to `length` items.
template <class Task>
void for_runs(Range range, std::size_t length, Task task) {
  for (std::size_t first = range.begin; first < range.end; first += length) {
    task(Range{first, std::min(first + length, range.end)});
  }
}

inline std::size_t round_up(std::size_t size, std::size_t multiple) {
  return (size + multiple - 1) / multiple * multiple;
}

// Calls task(0) to task(parts - 1), on up to `parts` threads. The exception of the lowest part that
// threw is rethrown.
void run_parts(int parts, const std::function<void(int)>& task);

// Calls `task` on shares of 0..size, where each item costs `cost` simple operations.
void for_shares(std::size_t size, double cost, const std::function<void(Range)>& task);

// Sets the calling thread's count of threads, and BLAS's, for a scope. Zero keeps the outer
// scope's, or else takes the cores that the process may use. Throws InputError for a count that
// cannot be.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ~ThreadScope();
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_;
};

}  // namespace proxnewton
