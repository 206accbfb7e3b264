// Sorting and pooling for the sorted l1 norm. Weights never rise.
#pragma once

#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

// An entry of a vector, by its size.
struct SizedEntry {
  double size;
  Index coordinate;
};
using SizedEntries = std::vector<SizedEntry>;

// The entries above `least` in size, in no order.
SizedEntries entries_above(const arma::mat& x, double least);
SizedEntries falling(SizedEntries entries);

// Sorts the entries, less some that cannot be among the best_prefix().
SizedEntries leading(SizedEntries entries, ConstEntries weights, double level);
// The least K that maximizes the sum over the first K entries of size_k - level weight_k.
Index best_prefix(std::span<const SizedEntry> sorted, ConstEntries weights, double level);

// Minimizes sum of metric_j (x_j - z_j)^2 / 2 + level * sum of weight_k |x|_(k), in place.
void shrink_sorted_unevenly(Entries z, ConstEntries metric, ConstEntries weights, double level);

}  // namespace proxnewton
