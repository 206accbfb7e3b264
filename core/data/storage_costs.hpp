#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// What a storage's operations cost, in rough counts of processor cycles. The engine chooses by
// these, and never by the kind of storage.
struct StorageCosts {
  double bytes_per_entry;
  // A pass that gives the predictions and the gradient.
  double pass_per_entry;
  // A row with m entries in the chosen columns adds m (per_entry + m per_pair) to a Gram matrix.
  double gram_per_entry;
  double gram_per_pair;
  // A compact copy of sampled rows. Infinite where a Gram matrix that fits is always better.
  double copy_per_entry;
  // A focus pays up to this share of the entries. It is 1 where it needs no further copy.
  double largest_focus;
  // Copies are centred entry by entry, so no digits cancel in their Gram matrix.
  bool centres_copies;
  // A copy reads the columns whole, however few rows are sampled.
  bool reads_whole_columns = false;
  // Reading one column touches all of the memory.
  bool by_rows = false;
};

inline constexpr double kLargestCopiedFocus = 0.6;
inline constexpr StorageCosts kDenseCosts{8, 2, 6, 1.0 / 40, kInfinity, 1, true};
inline constexpr StorageCosts kSparseRowCosts{12,    4,     60,  0.7, 20, kLargestCopiedFocus,
                                              false, false, true};
inline constexpr StorageCosts kSparseColumnCosts{12, 4, 60, 0.7, 6, 1, false, true};
// table_costs() sets the bytes and the pairs.
inline constexpr StorageCosts kTableCosts{8, 2, 3, 1, 10, 1, false};

// A loss's terms for one sample and output, in the units of threads_for().
inline constexpr double kWorkPerSample = 40;

// What the engine may hold beside data of a given size, with `room` bytes for all of it.
class MemoryBudget {
 public:
  explicit MemoryBudget(double data_bytes, double room = kInfinity)
      : room_(room),
        bytes_(std::min(std::max(kLeastBytes, kShare * data_bytes), kHessianShareOfRoom * room)) {}

  // For a Hessian with its factor.
  double hessian() const { return bytes_; }
  // For each thing that only spares work.
  double cache() const { return kCacheShare * bytes_; }
  // For a copy of the data, or of the columns in focus.
  double largest_copy() const { return kCopyShareOfRoom * room_; }

 private:
  static constexpr double kLeastBytes = 70e6;
  static constexpr double kShare = 0.5;
  static constexpr double kCacheShare = 0.4;
  // A path holds a copy, a Hessian with its cache, and a queue as large as the Hessian.
  static constexpr double kCopyShareOfRoom = 0.45;
  static constexpr double kHessianShareOfRoom = 0.2;

  double room_;
  double bytes_;
};

}  // namespace proxnewton
