#include "problems/penalties/shared/sorted_sizes.hpp"

#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

void sort_falling(std::span<SizedEntry> entries) {
  std::sort(entries.begin(), entries.end(),
            [](const SizedEntry& a, const SizedEntry& b) { return a.size > b.size; });
}

// Moves the best_prefix() to the front, and returns its length. Entries above the first weight are
// in it and those below the last are not, so only the others are sorted.
Index split_at_best(std::span<SizedEntry> entries, ConstEntries weights, double level) {
  const auto split = [&](auto from, double least) {
    return std::partition(from, entries.end(),
                          [&](const SizedEntry& entry) { return entry.size > least; });
  };
  const auto first = split(entries.begin(), weighted(level, weights.front()));
  const std::span<SizedEntry> between(first, split(first, weighted(level, weights.back())));
  sort_falling(between);
  const auto certain = static_cast<Index>(first - entries.begin());
  return certain + best_prefix(between, weights.subspan(certain), level);
}

}  // namespace

SizedEntries entries_above(const arma::mat& x, double least) {
  constexpr Index kUsualCount = 1024;
  SizedEntries found;
  found.reserve(std::min(x.n_elem, kUsualCount));
  for_each_outside(x.memptr(), {-least, least}, nullptr, x.n_elem, [&](Index j) {
    if (std::abs(x[j]) > least) found.push_back({std::abs(x[j]), j});
  });
  return found;
}

SizedEntries falling(SizedEntries entries) {
  sort_falling(entries);
  return entries;
}

// The K-th exceeds level weight_K, so it exceeds level weight_n for each n >= K, such as the count
// of those that are left.
SizedEntries leading(SizedEntries entries, ConstEntries weights, double level) {
  for (Index count = entries.size(); count > 0; count = entries.size()) {
    const double least = weighted(level, weights[count - 1]);
    const Index dropped =
        std::erase_if(entries, [&](const SizedEntry& entry) { return entry.size <= least; });
    // Once few are dropped, sorting them costs less than another round.
    if (8 * dropped < count) break;
  }
  return falling(std::move(entries));
}

Index best_prefix(std::span<const SizedEntry> sorted, ConstEntries weights, double level) {
  Index count = 0;
  double since_best = 0;
  for (Index k = 0; k < sorted.size(); ++k) {
    since_best += sorted[k].size - weighted(level, weights[k]);
    if (since_best <= 0) continue;
    count = k + 1;
    since_best = 0;
  }
  return count;
}

// Divide and conquer. The entries of the result that exceed t in size are the best_prefix() of the
// metric_j (|z_j| - t). Zero is the first t. Then each range of ranks is split at the size that it
// would have as one cluster, and is one if that splits off nothing.
void shrink_sorted_unevenly(Entries z, ConstEntries metric, ConstEntries weights, double level) {
  SizedEntries entries(z.size());
  for (Index j = 0; j < z.size(); ++j) entries[j] = {metric[j] * std::abs(z[j]), j};
  const Index support = split_at_best(entries, weights, level);
  for (Index k = support; k < z.size(); ++k) z[entries[k].coordinate] = 0;
  std::vector<Range> open;
  if (support > 0) open.push_back({0, support});
  while (!open.empty()) {
    const Range ranks = open.back();
    open.pop_back();
    const std::span<SizedEntry> part(entries.data() + ranks.begin, ranks.size());
    const ConstEntries own = weights.subspan(ranks.begin, ranks.size());
    double sum = 0;
    double total = 0;
    for (Index k = 0; k < part.size(); ++k) {
      const Index j = part[k].coordinate;
      sum += metric[j] * std::abs(z[j]) - weighted(level, own[k]);
      total += metric[j];
    }
    const double size = std::max(sum / total, 0.0);
    for (auto& [key, j] : part) key = metric[j] * (std::abs(z[j]) - size);
    const Index above = part.size() > 1 ? split_at_best(part, own, level) : 0;
    if (above > 0 && above < part.size()) {
      open.push_back({ranks.begin, ranks.begin + above});
      open.push_back({ranks.begin + above, ranks.end});
      continue;
    }
    for (const auto& [key, j] : part) z[j] = std::copysign(size, z[j]);
  }
}

}  // namespace proxnewton
