#include "problems/losses/cox/shared_times.hpp"

#include <tuple>

namespace proxnewton {

// Only labels within another rank's range are sent. In rows sorted by stratum, those are few.
std::vector<double> shared_strata(const Ranks& ranks, const std::vector<double>& own) {
  if (ranks.size() == 1) return {};
  const std::vector<double> ranges = ranks.joined(
      own.empty() ? std::vector{kInfinity, -kInfinity} : std::vector{own.front(), own.back()});
  std::vector<double> candidates;
  std::copy_if(own.begin(), own.end(), std::back_inserter(candidates), [&](double label) {
    Index holders = 0;
    for (Index k = 0; k < ranges.size(); k += 2)
      holders += ranges[k] <= label && label <= ranges[k + 1] ? 1 : 0;
    return holders > 1;
  });
  candidates = ranks.joined(candidates);
  std::sort(candidates.begin(), candidates.end());
  std::vector<double> shared;
  for (Index k = 1; k < candidates.size(); ++k) {
    if (candidates[k] == candidates[k - 1] && (shared.empty() || shared.back() != candidates[k]))
      shared.push_back(candidates[k]);
  }
  return shared;
}

std::vector<EventTime> merged_times(const Ranks& ranks, const std::vector<EventTime>& own) {
  std::vector<EventTime> all = ranks.joined(own);
  const Index earlier = ranks.place(own.size()).before;
  for (Index k = 0; k < earlier; ++k) all[k].before = all[k].count;
  const auto key = [](const EventTime& each) { return std::tuple(each.stratum, each.time); };
  // Stable, so that all ranks add the weights in one order.
  std::ranges::stable_sort(all, {}, key);
  std::vector<EventTime> merged;
  for (const EventTime& each : all) {
    if (merged.empty() || key(merged.back()) != key(each))
      merged.push_back({each.stratum, each.time});
    merged.back().count += each.count;
    merged.back().weight += each.weight;
    merged.back().before += each.before;
  }
  return merged;
}

}  // namespace proxnewton
