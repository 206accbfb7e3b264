// Chooses the cheapest form of a linear model's Hessian, by counts alone.
#pragma once

#include "core/data/storage_costs.hpp"

namespace proxnewton {

// Counts of samples and entries are over all ranks.
struct HessianCounts {
  StorageCosts storage;
  double samples = 0;
  double outputs = 1;
  // Stored in the columns in focus.
  double entries = 0;
  // The subproblem's variables, and the mean count of a row's entries in their columns.
  double order = 0;
  double row_length = 0;
  // The distinct features among those variables.
  double features = 0;
  // Passes over the copied columns that the last such subproblem took.
  double column_passes = 0;
  // What a Hessian may take.
  double bytes = 0;
  // What a copy of the sampled rows may take.
  double copy_bytes = kInfinity;
  // As in AccuracyLevel.
  int level = 0;
  // The true Hessian was asked for.
  bool exact = false;
  bool constant_curvature = false;
  bool on_path = false;
  bool samples_coupled = false;
  bool split_over_ranks = false;
  double ranks = 1;
};

struct HessianForm {
  // A Gram matrix, or else a copy of the sampled rows by columns.
  bool gram = true;
  // All outputs share that copy, as in a SharedCurvature.
  bool shared = false;
  bool single_precision = true;
  // It is held once for all outputs, as a RepeatedHessian.
  bool repeated = false;
  // How many rows to draw. It may be infinite.
  double rows = 0;
  // As in draw_rows().
  double thinning = 0;
  // A Gram matrix serves until the curvatures have changed by this share.
  double tolerated_drift = 0;
  // The largest Gram matrix that fits.
  double largest_order = 0;
  // The most rows that fit.
  double most_rows = kInfinity;
  // As in RowSample.
  double rounding = 0;
};

// Conjugate gradients on shared columns take this many times the passes of sweeps.
inline constexpr double kSharedPassesPerSweep = 4;

HessianForm cheapest_form(const HessianCounts& counts);

}  // namespace proxnewton
