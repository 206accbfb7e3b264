// Who is at risk at each time of an event.
#pragma once

#include "problems/losses/cox/sum_graph.hpp"

namespace proxnewton {

// Samples of zero weight take no part.
struct RiskSets {
  // A time with events, in one stratum.
  struct Time {
    // Its events are these places of `events`.
    Index begin = 0;
    Index end = 0;
    // The sum of their weights.
    double weight = 0;
    // The graph's node that sums over the samples at risk.
    Index node = 0;
  };

  // `targets` is (time, event) or (start, stop, event), and `strata` is empty or labels each
  // sample. Throws InputError for bad ones.
  RiskSets(const arma::mat& targets, const arma::mat& strata, const arma::vec& weights);

  std::vector<Time> times;
  // The samples that have an event, in the order of `times`.
  std::vector<Index> events;
  // Its terms are the samples. It has about one edge for each sample and each time; late entries
  // add at most one more per sample, and a logarithmic factor to the times.
  SumGraph graph;
};

}  // namespace proxnewton
