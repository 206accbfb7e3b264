// BLAS and LAPACK on parts of arrays, in both precisions, which Armadillo would copy first.
#pragma once

#include <cstddef>

namespace proxnewton::blas {

using Size = std::size_t;

// A matrix stored by columns, or the transpose of one.
template <class T>
struct View {
  T* data = nullptr;
  Size rows = 0;
  Size columns = 0;
  Size stride = 0;
  bool transposed = false;

  Size place(Size i, Size j) const { return transposed ? j + i * stride : i + j * stride; }
  T& operator()(Size i, Size j) const { return data[place(i, j)]; }
  View t() const { return {data, columns, rows, stride, !transposed}; }
  View part(Size row, Size column, Size row_count, Size column_count) const {
    return {data + place(row, column), row_count, column_count, stride, transposed};
  }
};

// c = alpha a b + beta c
template <class T>
void multiply(T alpha, View<T> a, View<T> b, T beta, View<T> c);

// The lower triangle of c = alpha a a' + beta c
template <class T>
void multiply_by_transpose(T alpha, View<T> a, T beta, View<T> c);

// Replaces the lower triangle by its Cholesky factor. False where it is not positive definite.
template <class T>
bool factorize(View<T> a);

// Replaces a Cholesky factor by the whole inverse of the matrix that it came from.
void invert_factorized(View<double> factor);

// x = (L L')^-1 x
template <class T>
void solve_factorized(View<T> factor, T* x);

// b = b L'^-1
template <class T>
void divide_by_transpose(View<T> factor, View<T> b);

// (x, y) = (c x + s y, c y - s x)
template <class T>
void rotate(T* x, T* y, Size size, T c, T s);

// Copies the lower triangle into the upper, for the columns from `first` on.
template <class T>
void mirror_lower(View<T> a, Size first = 0);

}  // namespace proxnewton::blas
