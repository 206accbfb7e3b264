// A search is made of many paths, which share its time limit and its threads.
#pragma once

#include <chrono>
#include <proxnewton/path.hpp>

#include "core/runtime/parallel.hpp"

namespace proxnewton {

class SearchClock {
 public:
  // The settings must outlive this object.
  explicit SearchClock(const Settings& whole) : whole_(whole) {}

  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  // For a path that begins now. One that runs `in_parallel` with others gets one thread.
  Settings part_settings(bool in_parallel = false) const {
    Settings part = whole_;
    part.start.reset();
    part.callback = nullptr;
    part.max_seconds = std::max(whole_.max_seconds - seconds(), 0.0);
    if (in_parallel) part.threads = 1;
    part.trace_gaps = whole_.trace_gaps && !in_parallel;
    return part;
  }

 private:
  const Settings& whole_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Each job runs on one thread, so its result does not depend on which thread takes it.
inline void for_each_job(Index count, const std::function<void(Index)>& job) {
  std::atomic<Index> next{0};
  run_parts(std::min(threads_for(kInfinity), static_cast<int>(count)), [&](int /*worker*/) {
    for (Index k = next++; k < count; k = next++) job(k);
  });
}

inline arma::vec lambdas_of(const Path& path) {
  arma::vec lambdas(path.fits.size());
  for (Index f = 0; f < lambdas.n_elem; ++f) lambdas[f] = path.fits[f].lambda;
  return lambdas;
}

}  // namespace proxnewton
