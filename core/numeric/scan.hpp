// Visiting the few interesting entries of a long array.
#pragma once

#include <proxnewton/base.hpp>

#include "core/kernels/kernels.hpp"

namespace proxnewton {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// Calls visit(i), in order, wherever v[i] is outside the band or x[i] is not zero. x may be null.
template <class Visit>
void for_each_outside(const double* v, kernels::Band<double> band, const double* x, Index size,
                      Visit visit) {
  constexpr Index kRun = 1024;
  std::array<std::uint32_t, kRun> places;
  for (Index first = 0; first < size; first += kRun) {
    const Index length = std::min(kRun, size - first);
    const Index count =
        kernels::find_outside(v + first, band, x == nullptr ? x : x + first, length, places.data());
    for (Index k = 0; k < count; ++k) visit(first + places[k]);
    if (band.factors != nullptr) band.factors += length;
  }
}

template <class Visit>
void for_each_nonzero(const arma::mat& x, Visit visit) {
  for_each_outside(x.memptr(), {}, nullptr, x.n_elem, visit);
}

inline bool all_finite(const arma::mat& x) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  bool finite = true;
  for_each_outside(x.memptr(), {-kLargest, kLargest}, nullptr, x.n_elem,
                   [&](Index /*place*/) { finite = false; });
  return finite;
}

inline bool same_bits(const arma::mat& a, const arma::mat& b) {
  return a.n_rows == b.n_rows && a.n_cols == b.n_cols &&
         (a.empty() || std::memcmp(a.memptr(), b.memptr(), a.n_elem * sizeof(double)) == 0);
}

// Unlike arma::dot, this never starts BLAS threads.
inline double inner(const arma::mat& a, const arma::mat& b) {
  double sum = 0;
  kernels::add_dots({a.memptr(), 0, 1, a.n_elem}, b.memptr(), &sum);
  return sum;
}

// A number in [0, 1) that looks random, and depends on the key alone (SplitMix64's finalizer).
inline double hashed_fraction(std::uint64_t key) {
  key = (key + 1) * 0x9e3779b97f4a7c15ULL;
  key = (key ^ (key >> 30)) * 0xbf58476d1ce4e5b9ULL;
  key = (key ^ (key >> 27)) * 0x94d049bb133111ebULL;
  return static_cast<double>(static_cast<std::int64_t>((key ^ (key >> 31)) >> 11)) * 0x1p-53;
}

// 0, 1, ..., count - 1.
inline arma::uvec first_indices(Index count) {
  arma::uvec indices(count, arma::fill::none);
  for (Index i = 0; i < count; ++i) indices[i] = i;
  return indices;
}

}  // namespace proxnewton
