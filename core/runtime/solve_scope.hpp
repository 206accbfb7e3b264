// A loss may change between solves, as in a loop that re-weights it, but not during one. So what it
// computed under one number holds for as long as that number lasts.
#pragma once

#include <cstdint>

namespace proxnewton {

// Gives the calling thread's work a new number, for a scope.
class SolveScope {
 public:
  SolveScope();
  ~SolveScope();
  SolveScope(const SolveScope&) = delete;
  SolveScope& operator=(const SolveScope&) = delete;

 private:
  std::uint64_t outer_;
};

// Marks a cached result with the solve that made it.
class SolveStamp {
 public:
  void renew();
  // Never true outside a solve.
  bool is_current() const;

 private:
  std::uint64_t number_ = 0;
};

}  // namespace proxnewton
