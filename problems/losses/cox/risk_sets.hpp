// Who is at risk at each time of an event.
#pragma once

#include "problems/losses/cox/sum_graph.hpp"

namespace proxnewton {

// Samples of zero weight take no part. Where the rows are split, a time is shared if its stratum
// lies on several ranks. All ranks then have it, and its nodes sum over their own samples only.
struct RiskSets {
  static constexpr Index kUntied = 0;

  // A time with events, in one stratum.
  struct Time {
    bool tied() const { return tie_node != kUntied; }

    // This rank's events are these places of `events`.
    Index begin = 0;
    Index end = 0;
    // Its logarithms are these places of `fractions`. A tied time has one for each of this rank's
    // events, and any other has a single one, on every rank that has the time.
    Index first_log = 0;
    Index end_log = 0;
    // The sum of all its events' weights, and the share of that in each logarithm.
    double weight = 0;
    double log_share = 1;
    // The graph's node that sums over the samples at risk and, where Efron's correction applies,
    // the one that sums over the events.
    Index node = 0;
    Index tie_node = kUntied;
  };

  // `targets` is (time, event) or (start, stop, event), and `strata` is empty or labels each
  // sample. Throws InputError for bad ones.
  RiskSets(const arma::mat& targets, const arma::mat& strata, const arma::vec& weights, bool efron,
           const Ranks& ranks);

  // The shared times come first, in the same order on all ranks.
  std::vector<Time> times;
  Index shared_times = 0;
  // Where the times of each shared stratum end.
  std::vector<Index> shared_strata_ends;
  // The shared times' nodes of both kinds.
  std::vector<Index> shared_nodes;
  // The samples that have an event, in the order of `times`.
  std::vector<Index> events;
  // Per logarithm: Efron's l / d, or zero.
  std::vector<double> fractions;
  // Its terms are the samples. It has about one edge for each sample and each time; late entries
  // add at most one more per sample, and a logarithmic factor to the times.
  SumGraph graph;
};

}  // namespace proxnewton
