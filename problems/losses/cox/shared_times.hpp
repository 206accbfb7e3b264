// Where a stratum has rows on several ranks, the ranks merge their sorted times of its events. No
// row moves: each rank sums over its own rows at risk at every merged time, and those sums add up.
#pragma once

#include "core/runtime/ranks.hpp"

namespace proxnewton {

// The events at one time, in one stratum.
struct EventTime {
  double stratum = 0;
  double time = 0;
  Index count = 0;
  double weight = 0;
  // Of those, the count on the ranks before this one.
  Index before = 0;
};

// The strata that lie on several ranks. Both lists rise.
std::vector<double> shared_strata(const Ranks& ranks, const std::vector<double>& own);

// The times of all ranks, by stratum and then by time.
std::vector<EventTime> merged_times(const Ranks& ranks, const std::vector<EventTime>& own);

}  // namespace proxnewton
