// How much memory a matrix leaves for the work on it.
#pragma once

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// What this process's data and work may take: usable_memory(), less what OpenBLAS maps where that
// counts against a limit.
double working_memory();

inline double stored_bytes(const StoredMatrix& x) {
  return x.entries() * x.costs().bytes_per_entry;
}

// The same matrix, known to view a file. The work on it may take `allowed` bytes.
DataMatrix marked_as_mapped(const DataMatrix& matrix, double allowed);

struct MemoryPlan {
  // `bytes` are those of `matrix`. One that exceeds the memory must be mapped, marked or not.
  MemoryPlan(const DataMatrix& matrix, double bytes);
  MemoryPlan(double allowed, double bytes, bool mapped);

  // Whether each pass reads from the disk. A mapped file of over half of the memory is taken to,
  // since copies of its most useful parts serve better than the system's cache of all of it.
  bool streams;
  // Beside the matrix.
  double spare;
};

// The part of `spare` that one solve has for copies of the data and for Hessians. Its vectors come
// first, and solves that run side by side share the rest.
double room_for_copies(double spare, Index rows, Index columns);

// Whether the copy for needed_shift() fits. Without it, a column's products lose as many digits as
// its mean over its deviation has, which may cost iterations.
inline bool has_room_for_shift(double entries, const StorageCosts& costs, double room) {
  constexpr double kShareOfRoom = 0.8;
  const double widened = costs.bytes_per_entry == sizeof(float) ? 2 : 1;
  return entries * costs.bytes_per_entry * widened <= kShareOfRoom * room;
}

}  // namespace proxnewton
