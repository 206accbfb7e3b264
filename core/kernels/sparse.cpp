#include "core/kernels/sparse.hpp"

#include "core/kernels/table.hpp"

namespace proxnewton::kernels {
namespace {

constexpr Size kAhead = 256;

// The indices are distinct, so four loads can precede their stores and need not wait on aliasing.
template <class T>
[[gnu::always_inline]] inline void scatter(T a, Entries<T> x, T* y) {
  const auto [indices, values, size] = x;
  Size k = 0;
  for (; k + 4 <= size; k += 4) {
    __builtin_prefetch(values + k + kAhead);
    __builtin_prefetch(indices + k + kAhead);
    const Size i0 = indices[k], i1 = indices[k + 1], i2 = indices[k + 2], i3 = indices[k + 3];
    const T y0 = y[i0] + a * values[k], y1 = y[i1] + a * values[k + 1];
    const T y2 = y[i2] + a * values[k + 2], y3 = y[i3] + a * values[k + 3];
    y[i0] = y0, y[i1] = y1, y[i2] = y2, y[i3] = y3;
  }
  for (; k < size; ++k) y[indices[k]] += a * values[k];
}

template <class T>
[[gnu::always_inline]] inline T gather(Entries<T> x, const T* v) {
  const auto [indices, values, size] = x;
  T s0 = 0, s1 = 0, s2 = 0, s3 = 0;
  Size k = 0;
  for (; k + 4 <= size; k += 4) {
    __builtin_prefetch(values + k + kAhead);
    __builtin_prefetch(indices + k + kAhead);
    s0 += values[k] * v[indices[k]];
    s1 += values[k + 1] * v[indices[k + 1]];
    s2 += values[k + 2] * v[indices[k + 2]];
    s3 += values[k + 3] * v[indices[k + 3]];
  }
  for (; k < size; ++k) s0 += values[k] * v[indices[k]];
  return (s0 + s1) + (s2 + s3);
}

}  // namespace

double dot(Entries<double> x, const double* v) { return gather(x, v); }
float dot(Entries<float> x, const float* v) {
  return x.size < 32 ? gather(x, v) : table().sparse_dot(x.indices, x.values, x.size, v);
}

void add(double a, Entries<double> x, double* y) { scatter(a, x, y); }

void add(float a, Entries<float> x, float* y) { scatter(a, x, y); }

void add_sparse_lines(Entries<double> x, const double* lines, Size width, double* y) {
  table().sparse_lines(x.indices, x.values, x.size, lines, width, y);
}

void add_dots(const SparseLines& lines, const double* v, double* out) {
  for (Size k = 0; k < lines.count; ++k) out[k] += gather(lines[k], v);
}

void add_lines(const SparseLines& lines, const double* weights, double* y) {
  for (Size k = 0; k < lines.count; ++k) scatter(weights[k], lines[k], y);
}

}  // namespace proxnewton::kernels
