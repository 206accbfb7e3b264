// Products with a sparse vector. Scalar loads and stores beat vector gathers and scatters, but for
// the gather in single precision.
#pragma once

#include <span>

#include "core/kernels/kernels.hpp"

namespace proxnewton::kernels {

// The indices are distinct, and below 2^31.
template <class T>
struct Entries {
  const std::uint32_t* indices;
  const T* values;
  Size size;
};

// The sum of values[k] * v[indices[k]]. It fetches the entries that follow, which the hardware does
// not do across pages.
double dot(Entries<double> x, const double* v);
float dot(Entries<float> x, const float* v);

// y[indices[k]] += a * values[k]
void add(double a, Entries<double> x, double* y);

void add(float a, Entries<float> x, float* y);

// The same for short vectors that are read at random, where each value lies beside its index.
template <class T>
struct Entry {
  std::uint32_t index;
  T value;
};

template <class T>
inline void add(double a, std::span<const Entry<T>> x, double* y) {
#pragma GCC unroll 4
  for (const Entry<T>& entry : x) y[entry.index] += a * entry.value;
}

// y += the sum of values[k] times line indices[k] of a matrix whose short lines have this width.
void add_sparse_lines(Entries<double> x, const double* lines, Size width, double* y);

// Consecutive rows of a compressed matrix.
struct SparseLines {
  const std::uint64_t* starts;
  const std::uint32_t* indices;
  const double* values;
  Size count;

  Entries<double> operator[](Size k) const {
    return {indices + starts[k], values + starts[k], starts[k + 1] - starts[k]};
  }
};

// As their dense namesakes.
void add_dots(const SparseLines& lines, const double* v, double* out);
void add_lines(const SparseLines& lines, const double* weights, double* y);

}  // namespace proxnewton::kernels
