#include "core/data/memory_plan.hpp"

#include <omp.h>

#include "core/data/opaque_matrix.hpp"
#include "core/runtime/machine.hpp"
#include "core/runtime/openblas.hpp"

namespace proxnewton {
namespace {

// Estimates can exceed the memory where the work still fits, so this share is always left.
constexpr double kLeastMemoryShare = 0.125;

// As the deleter of a matrix's owner, it marks the matrix and all copies of it.
struct MappedMark {
  void operator()(const void* /*memory*/) { owner.reset(); }

  double allowed;
  std::shared_ptr<const void> owner;
};

MemoryPlan plan_by_mark(const DataMatrix& matrix, double bytes) {
  const auto* mark = std::get_deleter<MappedMark>(OpaqueMatrix::owner(matrix));
  const double allowed = mark != nullptr ? mark->allowed : working_memory();
  return {allowed, bytes, mark != nullptr || bytes > allowed};
}

}  // namespace

double working_memory() {
  const auto usable = static_cast<double>(usable_memory());
  return std::clamp(address_space_limit() - openblas::buffer_bytes(), kLeastMemoryShare * usable,
                    usable);
}

DataMatrix marked_as_mapped(const DataMatrix& matrix, double allowed) {
  const std::shared_ptr<const void>& owner = OpaqueMatrix::owner(matrix);
  return OpaqueMatrix::with_owner(matrix, {owner.get(), MappedMark{allowed, owner}});
}

MemoryPlan::MemoryPlan(const DataMatrix& matrix, double bytes)
    : MemoryPlan(plan_by_mark(matrix, bytes)) {}

MemoryPlan::MemoryPlan(double allowed, double bytes, bool mapped)
    : streams(mapped && 2 * bytes > allowed),
      spare(streams ? allowed : std::max(allowed - bytes, kLeastMemoryShare * allowed)) {}

double room_for_copies(double spare, Index rows, Index columns) {
  // About 20 numbers for each sample and each feature: targets, weights, the terms at two points,
  // statistics and gradients.
  constexpr double kBytesPerLine = 160;
  // An array that grows exists twice for a moment, and the allocator keeps gaps.
  constexpr double kPlannedShare = 0.75;
  const double own = spare / omp_get_num_threads();
  return kPlannedShare * std::max(own - kBytesPerLine * static_cast<double>(rows + columns),
                                  kLeastMemoryShare * own);
}

}  // namespace proxnewton
