#include "core/runtime/solve_scope.hpp"

#include <atomic>
#include <utility>

namespace proxnewton {
namespace {

std::atomic<std::uint64_t> solves_begun;
// Zero outside a solve.
thread_local std::uint64_t current_solve = 0;

}  // namespace

SolveScope::SolveScope() : outer_(std::exchange(current_solve, ++solves_begun)) {}
SolveScope::~SolveScope() { current_solve = outer_; }

void SolveStamp::renew() { number_ = current_solve; }
bool SolveStamp::is_current() const { return number_ != 0 && number_ == current_solve; }

}  // namespace proxnewton
