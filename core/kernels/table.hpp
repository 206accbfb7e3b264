// The kernels of one instruction set. Each kernel file includes this before Highway.
#pragma once

// CPUs older than AVX2 take the baseline, which keeps the build short.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4)

#include "core/kernels/coarse.hpp"
#include "core/kernels/grid.hpp"
#include "core/kernels/kernels.hpp"
#include "core/kernels/quasi_newton.hpp"
#include "core/kernels/samples.hpp"

namespace proxnewton::kernels {

struct Table {
  void (*dots)(const Lines<double>&, const double*, double*);
  void (*float_dots)(const Lines<float>&, const float*, float*);
  void (*mixed_dots)(const Lines<float>&, const double*, double*);
  void (*mixed_cross_dots)(const Lines<float>&, const Lines<double>&, double*, Size);
  void (*cross_dots)(const Lines<double>&, const Lines<double>&, double*, Size);
  void (*float_cross_dots)(const Lines<float>&, const Lines<float>&, float*, Size);
  void (*lines)(const Lines<double>&, const double*, double*);
  void (*mixed_lines)(const Lines<float>&, const double*, double*);
  void (*float_lines)(const Lines<float>&, const float*, float*);
  void (*outer)(const double*, Size, const double*, Size, double*);
  void (*float_outer)(const float*, Size, const float*, Size, float*);
  float (*sparse_dot)(const std::uint32_t*, const float*, Size, const float*);

  void (*sparse_lines)(const std::uint32_t*, const double*, Size, const double*, Size, double*);

  void (*column_moments)(const double*, const double*, Size, Moments);
  void (*row_moments)(const double*, double, Size, Moments);
  Size (*outside)(const double*, Band<double>, const double*, Size, std::uint32_t*);
  Size (*float_outside)(const float*, Band<float>, const float*, Size, std::uint32_t*);
  void (*exp)(double*, Size);
  void (*log)(double*, Size);
  void (*log1p)(double*, Size);

  decltype(&add_step_sums) step_sums;
  decltype(&kernels::store_pair) store_pair;
  decltype(&kernels::composite_step) composite_step;
  decltype(&kernels::composite_step_square) composite_step_square;
  decltype(&add_trial_sums) trial_sums;

  decltype(&kernels::round_to_coarse) round_to_coarse;
  void (*coarse_cross_dots)(const Lines<std::int16_t>&, const Lines<float>&, float*, Size);
  decltype(&kernels::round_to_grid) round_to_grid;
  decltype(&kernels::grid_cross_dots) grid_cross_dots;

  decltype(&kernels::weighted_sum) weighted_sum;
  decltype(&kernels::weigh) weigh;
  decltype(&kernels::dual_slopes) dual_slopes;
  decltype(&kernels::logistic_terms) logistic_terms;
  decltype(&kernels::logistic_conjugates) logistic_conjugates;
};

// The one for this CPU.
const Table& table();

void choose_products(Table& table);
void choose_elementwise(Table& table);
void choose_quasi_newton(Table& table);
void choose_grid(Table& table);
void choose_samples(Table& table);

}  // namespace proxnewton::kernels
