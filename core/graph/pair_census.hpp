#pragma once

#include "core/graph/centred_samples.hpp"

namespace proxnewton {

// How the sizes |S_ij| off the diagonal are distributed, as estimated from a few columns of S.
class PairCensus {
 public:
  explicit PairCensus(const CentredSamples& samples);

  // The count of pairs i < j with |S_ij| > level.
  double pairs_above(double level) const;
  // About the least level with at most this many pairs above it.
  double level_for(double pairs) const;
  // The largest size that was seen, which is a lower bound on that of all.
  double largest() const { return largest_; }
  // The mean over j of the sum over i of (|S_ij| - level)^2, where that difference is positive.
  double excess_square(double level) const;

 private:
  static constexpr Index kColumns = 256;

  // A bin holds the doubles that share their exponent and the first 6 bits of their mantissa.
  static constexpr int kDroppedBits = 46;
  static Index bin_of(double size);
  static double lower_edge(Index bin);

  std::vector<double> pairs_;
  double order_;
  double largest_ = 0;
};

}  // namespace proxnewton
