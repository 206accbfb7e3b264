#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// A capability of a Curvature that has CoordinateUpdates: the same updates of the same step d, for
// a block of consecutive variables at once. A block begins at `first` and has the span's size.
class BlockUpdates {
 public:
  static constexpr std::string_view kName = "block-updates";
  virtual ~BlockUpdates() = default;

  // H d on the block.
  virtual void block_products(Index first, std::span<double> out) = 0;
  // Adds `delta` to d.
  virtual void block_move(Index first, std::span<const double> delta) = 0;
  // The square part of H on the block, times v.
  virtual void block_times(Index first, std::span<const double> v, std::span<double> out) = 0;
  // d'Hd, given d.
  virtual double step_curvature(const arma::vec& step) = 0;
};

}  // namespace proxnewton
