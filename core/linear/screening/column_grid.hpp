#pragma once

#include <proxnewton/base.hpp>

#include "core/kernels/grid.hpp"

namespace proxnewton {

// Finds the grid on which a column's values lie, as pixels, counts and indicators do, even after
// they were centred and scaled. Each value is origin + k step up to a few roundings, where the
// origin is the first value and k a small integer. The step starts at zero, and shrinks by whole
// factors as values come that do not fit.
class ColumnGrid {
 public:
  // Writes the values' k to codes[done...], and converts the `done` before them if the step
  // shrinks. Returns false where no grid holds all values so far.
  bool append(std::span<const double> values, std::int16_t* codes, Index done);

  double origin() const { return grid_.origin; }
  double step() const { return grid_.step; }

 private:
  // Returns the factor by which the step shrank, or nothing.
  std::optional<int> refine(std::span<const double> values);

  kernels::Grid grid_;
  // The distance from the origin that the step was taken from.
  double span_ = 0;
  bool begun_ = false;
};

}  // namespace proxnewton
