// The Hessian of a linear model is the sum over samples of curvature_i x_i x_i'. A sample of the
// rows, each weighted by the inverse of its chance, estimates that without bias.
#pragma once

#include "core/linear/sample_terms.hpp"

namespace proxnewton {

struct RowSample : ChosenRows {
  // The factors were divided by this, to be safe in single precision.
  double scale = 1;
  // Entries that go to other ranks are rounded to this share of their column's deviation.
  double rounding = 0;
};

// Row i is drawn with the chance min(1, curvature_i / threshold). The defaults take all rows.
struct SampleSize {
  // The threshold gives about this many rows, but stays under the limit.
  double count = kInfinity;
  double sampling_limit = kInfinity;
  // It is raised to this share of sum(curvature^2) / sum(curvature), since rows far below that
  // hardly matter. That too stays under its limit.
  double thinning = 0;
  double thinning_limit = kInfinity;
  // The rows of all ranks.
  double samples = kInfinity;
};

// Unless `exact`, curvatures lose their signs.
RowSample draw_rows(const SampleTerms& at, SampleSize wanted, bool exact, std::uint64_t seed);

// All rows, with the loss's coupling between them. It refers to the loss. `rough` is as in
// SplitCoupling.
RowSample coupled_rows(const LinearModelLoss& loss, const SampleTerms& at, bool rough = false);

}  // namespace proxnewton
