// Finding the large entries of S without ever holding S.
#pragma once

#include "core/graph/centred_samples.hpp"
#include "core/runtime/parallel.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

// An entry above the diagonal, with its correlation as single precision gave it.
struct ListedPair {
  std::uint32_t row;
  std::uint32_t column;
  float correlation;
};

// Every pair with |S_ij| > threshold in the first `tiles` tiles, and a few more.
struct PairList {
  double threshold = 0;
  Index tiles = 0;
  std::vector<ListedPair> pairs;
};

// A bound on the error of ListedPair::correlation. The columns have unit length, so that of a sum
// of n rounded products of rounded numbers is at most (1 + u)^(n + 2) - 1, with u = 2^-24.
double correlation_error(Index samples);

// One pass over the upper triangle of the correlation matrix, in tiles of single precision.
class TilePass {
 public:
  // Goes on from the state of `list`. It borrows both.
  TilePass(const CentredSamples& samples, PairList& list, const Ranks& ranks);

  static Index tile_count(Index order);

  double share_done() const;
  bool done() const { return list_.tiles == tile_count(samples_.order()); }
  // Divides the next few tiles among the ranks and their threads. All ranks get all the pairs. Once
  // done, those are sorted by columns and then by rows.
  void advance();

 private:
  // A tile of 1024 x 1024 floats stays in the cache, and packing its factors costs about 2%.
  static constexpr Index kSide = 1024;

  void scan(Index tile, float* room, std::vector<ListedPair>& found) const;
  blas::View<float> unit_columns(Range variables) const;

  const CentredSamples& samples_;
  PairList& list_;
  Ranks ranks_;
  Index tiles_per_rank_;
  Buffer<float> units_;
};

}  // namespace proxnewton
