// Vector kernels, chosen for the CPU at the first call. PROXNEWTON_SIMD=scalar in the environment
// holds them to Highway's scalar target.
#pragma once

#include <cstddef>
#include <cstdint>

namespace proxnewton::kernels {

using Size = std::size_t;

// Arrays of equal length, such as columns of a matrix. Line k starts at base + stride * index[k],
// or at base + stride * k without an index.
template <class T>
struct Lines {
  const T* base = nullptr;
  Size stride = 0;
  Size count = 0;
  Size length = 0;
  const unsigned long long* index = nullptr;

  const T* operator[](Size k) const { return base + stride * (index == nullptr ? k : index[k]); }
  Lines part(Size first, Size how_many) const {
    if (index != nullptr) return {base, stride, how_many, length, index + first};
    return {base + stride * first, stride, how_many, length};
  }
};

// out[k] += line k . v
void add_dots(const Lines<double>& lines, const double* v, double* out);
void add_dots(const Lines<float>& lines, const double* v, double* out);
void add_dots(const Lines<float>& lines, const float* v, float* out);

// out[k + stride * l] += line k . line l of `others`
void add_cross_dots(const Lines<double>& lines, const Lines<double>& others, double* out,
                    Size stride);
void add_cross_dots(const Lines<float>& lines, const Lines<double>& others, double* out,
                    Size stride);
void add_cross_dots(const Lines<float>& lines, const Lines<float>& others, float* out, Size stride);

// y += the sum of weights[k] * line k
void add_lines(const Lines<double>& lines, const double* weights, double* y);
void add_lines(const Lines<float>& lines, const double* weights, double* y);
void add_lines(const Lines<float>& lines, const float* weights, float* y);

// y += a x
template <class T, class Y>
void add_scaled(Y a, const T* x, Size size, Y* y) {
  add_lines(Lines<T>{x, 0, 1, size}, &a, y);
}

// Weighted sums of x and x^2, and the largest |x|: one of each for a column, and one per entry for
// a row. Both add to what is there.
struct Moments {
  double* sum;
  double* square;
  double* largest;
};
void add_column_moments(const double* x, const double* weights, Size size, Moments out);
void add_row_moments(const double* x, double weight, Size size, Moments out);

// The places where v is not in [lower, upper] times the factor, or where x is not zero. Factors and
// x may be null. Returns their count; `places` has room for `size`.
template <class T>
struct Band {
  T lower = 0;
  T upper = 0;
  const T* factors = nullptr;
};
Size find_outside(const double* v, Band<double> band, const double* x, Size size,
                  std::uint32_t* places);
Size find_outside(const float* v, Band<float> band, const float* x, Size size,
                  std::uint32_t* places);

void exp(double* values, Size size);
void log(double* values, Size size);
void log1p(double* values, Size size);

}  // namespace proxnewton::kernels
