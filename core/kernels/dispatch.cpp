#include "core/kernels/table.hpp"

// After table.hpp, which chooses the targets.
#include <hwy/targets.h>

#include <cstdlib>
#include <string_view>

#include "core/kernels/outer.hpp"

namespace proxnewton::kernels {
namespace {

Table chosen_table() {
  const char* limit = std::getenv("PROXNEWTON_SIMD");
  if (limit != nullptr && std::string_view(limit) == "scalar") {
    hwy::DisableTargets(~(HWY_SCALAR | HWY_EMU128));
  }
  Table chosen{};
  choose_products(chosen);
  choose_elementwise(chosen);
  choose_quasi_newton(chosen);
  choose_grid(chosen);
  choose_samples(chosen);
  return chosen;
}

}  // namespace

const Table& table() {
  static const Table chosen = chosen_table();
  return chosen;
}

void add_dots(const Lines<double>& lines, const double* v, double* out) {
  table().dots(lines, v, out);
}
void add_dots(const Lines<float>& lines, const double* v, double* out) {
  table().mixed_dots(lines, v, out);
}
void add_cross_dots(const Lines<float>& lines, const Lines<double>& others, double* out,
                    Size stride) {
  table().mixed_cross_dots(lines, others, out, stride);
}
void add_dots(const Lines<float>& lines, const float* v, float* out) {
  table().float_dots(lines, v, out);
}
void add_cross_dots(const Lines<double>& lines, const Lines<double>& others, double* out,
                    Size stride) {
  table().cross_dots(lines, others, out, stride);
}
void add_cross_dots(const Lines<float>& lines, const Lines<float>& others, float* out,
                    Size stride) {
  table().float_cross_dots(lines, others, out, stride);
}
void add_lines(const Lines<double>& lines, const double* weights, double* y) {
  table().lines(lines, weights, y);
}
void add_lines(const Lines<float>& lines, const double* weights, double* y) {
  table().mixed_lines(lines, weights, y);
}
void add_lines(const Lines<float>& lines, const float* weights, float* y) {
  table().float_lines(lines, weights, y);
}
void add_outer(const double* x, Size length, const double* w, Size count, double* y) {
  table().outer(x, length, w, count, y);
}
void add_outer(const float* x, Size length, const float* w, Size count, float* y) {
  table().float_outer(x, length, w, count, y);
}
void add_column_moments(const double* x, const double* weights, Size size, Moments out) {
  table().column_moments(x, weights, size, out);
}
void add_row_moments(const double* x, double weight, Size size, Moments out) {
  table().row_moments(x, weight, size, out);
}
Size find_outside(const double* v, Band<double> band, const double* x, Size size,
                  std::uint32_t* places) {
  return table().outside(v, band, x, size, places);
}
Size find_outside(const float* v, Band<float> band, const float* x, Size size,
                  std::uint32_t* places) {
  return table().float_outside(v, band, x, size, places);
}
void round_to_coarse(const float* values, Size size, std::int16_t* out) {
  table().round_to_coarse(values, size, out);
}
void add_cross_dots(const Lines<std::int16_t>& lines, const Lines<float>& others, float* out,
                    Size stride) {
  table().coarse_cross_dots(lines, others, out, stride);
}
void exp(double* values, Size size) { table().exp(values, size); }
void log(double* values, Size size) { table().log(values, size); }
void log1p(double* values, Size size) { table().log1p(values, size); }

}  // namespace proxnewton::kernels
