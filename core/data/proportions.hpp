// Binomial proportions, as the weighted successes and failures that any classifier can fit.
#pragma once

#include <proxnewton/data.hpp>
#include <proxnewton/options.hpp>

namespace proxnewton {

// A sample with a share y inside (0, 1) becomes a success of weight w y, in its place, and a
// failure of weight w (1 - y), after all others. A loss's options with a row per sample follow.
struct SplitProportions {
  // The samples' features may be absent.
  SplitProportions(const Data& whole, const Options& given);

  // The sample that each row came from.
  arma::uvec rows;
  Data data;
  Options options;
};

// The weighted mean of -y log y - (1 - y) log(1 - y): a binomial likelihood's loss at a perfect
// fit.
double mean_entropy(const arma::mat& shares, const arma::vec& weights);

}  // namespace proxnewton
