#include "core/numeric/blas.hpp"

#include <cblas.h>

#include <proxnewton/base.hpp>

#include "core/runtime/openblas.hpp"
#include "core/runtime/parallel.hpp"

extern "C" {
void spotrf_(const char*, const blasint*, float*, const blasint*, blasint*, std::size_t);
void dpotrf_(const char*, const blasint*, double*, const blasint*, blasint*, std::size_t);
void dpotri_(const char*, const blasint*, double*, const blasint*, blasint*, std::size_t);
}

namespace proxnewton::blas {
namespace {

blasint blas_size(Size size) {
  if (size > static_cast<Size>(std::numeric_limits<blasint>::max())) {
    throw InputError("a dense matrix with a side of " + std::to_string(size) +
                     " is past the limit of BLAS, 2147483647");
  }
  return static_cast<blasint>(size);
}

template <class T>
blasint blas_stride(const View<T>& a) {
  return blas_size(std::max<Size>(a.stride, 1));
}

template <class T>
CBLAS_TRANSPOSE blas_order(const View<T>& a) {
  return a.transposed ? CblasTrans : CblasNoTrans;
}

template <class T, class Single, class Double>
auto in_precision(Single* for_float, Double* for_double) {
  if constexpr (std::is_same_v<T, float>) {
    return for_float;
  } else {
    return for_double;
  }
}

// How many parts to split a product into. OpenBLAS splits it itself if it can use our threads.
int product_parts(Size rows, Size columns, Size depth) {
  constexpr double kProductsPerOperation = 16;
  if (openblas::shares_threads()) return 1;
  return threads_for(static_cast<double>(rows * columns) * static_cast<double>(depth) /
                     kProductsPerOperation);
}

template <class T>
void gemm(T alpha, View<T> a, View<T> b, T beta, View<T> c) {
  in_precision<T>(cblas_sgemm, cblas_dgemm)(CblasColMajor, blas_order(a), blas_order(b),
                                            blas_size(c.rows), blas_size(c.columns),
                                            blas_size(a.columns), alpha, a.data, blas_stride(a),
                                            b.data, blas_stride(b), beta, c.data, blas_stride(c));
}

template <class T>
void syrk(T alpha, View<T> a, T beta, View<T> c) {
  in_precision<T>(cblas_ssyrk, cblas_dsyrk)(CblasColMajor, CblasLower, blas_order(a),
                                            blas_size(c.rows), blas_size(a.columns), alpha, a.data,
                                            blas_stride(a), beta, c.data, blas_stride(c));
}

}  // namespace

template <class T>
void multiply(T alpha, View<T> a, View<T> b, T beta, View<T> c) {
  const int parts = product_parts(c.rows, c.columns, a.columns);
  run_parts(parts, [&](int part) {
    const Range rows = c.rows > c.columns ? share(c.rows, part, parts) : Range{0, c.rows};
    const Range columns = c.rows > c.columns ? Range{0, c.columns} : share(c.columns, part, parts);
    gemm(alpha, a.part(rows.begin, 0, rows.size(), a.columns),
         b.part(0, columns.begin, b.rows, columns.size()), beta,
         c.part(rows.begin, columns.begin, rows.size(), columns.size()));
  });
}

template <class T>
void multiply_by_transpose(T alpha, View<T> a, T beta, View<T> c) {
  const int parts = product_parts(c.rows, c.rows / 2, a.columns);
  // Band k starts at the row n sqrt(k / parts), which gives each an equal area of the triangle.
  const auto edge = [&](int part) {
    return static_cast<Size>(static_cast<double>(c.rows) * std::sqrt(1.0 * part / parts));
  };
  run_parts(parts, [&](int part) {
    const Size top = edge(part);
    const Size height = edge(part + 1) - top;
    const View<T> band = a.part(top, 0, height, a.columns);
    syrk(alpha, band, beta, c.part(top, top, height, height));
    if (top == 0) return;
    gemm(alpha, band, a.part(0, 0, top, a.columns).t(), beta, c.part(top, 0, height, top));
  });
}

template <class T>
bool factorize(View<T> a) {
  const blasint order = blas_size(a.rows);
  const blasint stride = blas_stride(a);
  blasint failure = 0;
  in_precision<T>(spotrf_, dpotrf_)("L", &order, a.data, &stride, &failure, 1);
  // Some builds of LAPACK report success on a matrix with NaN.
  for (Size j = 0; j < a.rows && failure == 0; ++j) failure = std::isfinite(a(j, j)) ? 0 : 1;
  return failure == 0;
}

void invert_factorized(View<double> factor) {
  const blasint order = blas_size(factor.rows);
  const blasint stride = blas_stride(factor);
  blasint failure = 0;
  dpotri_("L", &order, factor.data, &stride, &failure, 1);
  mirror_lower(factor);
}

template <class T>
void solve_factorized(View<T> factor, T* x) {
  for (const CBLAS_TRANSPOSE order : {CblasNoTrans, CblasTrans}) {
    in_precision<T>(cblas_strsv, cblas_dtrsv)(CblasColMajor, CblasLower, order, CblasNonUnit,
                                              blas_size(factor.rows), factor.data,
                                              blas_stride(factor), x, 1);
  }
}

template <class T>
void divide_by_transpose(View<T> factor, View<T> b) {
  in_precision<T>(cblas_strsm, cblas_dtrsm)(
      CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, blas_size(b.rows),
      blas_size(b.columns), 1, factor.data, blas_stride(factor), b.data, blas_stride(b));
}

template <class T>
void rotate(T* x, T* y, Size size, T c, T s) {
  in_precision<T>(cblas_srot, cblas_drot)(blas_size(size), x, 1, y, 1, c, s);
}

template <class T>
void mirror_lower(View<T> a, Size first) {
  constexpr Size kTile = 16;
  const int parts = threads_for(static_cast<double>(a.rows * (a.rows - first)) / 2);
  run_parts(parts, [&](int part) {
    for (Size left = first + part * kTile; left < a.rows; left += parts * kTile) {
      const Size right = std::min(left + kTile, a.rows);
      for (Size top = 0; top < right; top += kTile) {
        for (Size j = left; j < right; ++j) {
          const Size bottom = std::min(top + kTile, j);
          for (Size i = top; i < bottom; ++i) a.data[i + j * a.stride] = a.data[j + i * a.stride];
        }
      }
    }
  });
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type.
#define PROXNEWTON_INSTANTIATE(T)                              \
  template void multiply(T, View<T>, View<T>, T, View<T>);     \
  template void multiply_by_transpose(T, View<T>, T, View<T>); \
  template bool factorize(View<T>);                            \
  template void solve_factorized(View<T>, T*);                 \
  template void divide_by_transpose(View<T>, View<T>);         \
  template void rotate(T*, T*, Size, T, T);                    \
  template void mirror_lower(View<T>, Size);
// NOLINTEND(bugprone-macro-parentheses)
PROXNEWTON_INSTANTIATE(float)
PROXNEWTON_INSTANTIATE(double)
#undef PROXNEWTON_INSTANTIATE

}  // namespace proxnewton::blas
