#include "core/curvature/sample_space_factor.hpp"

#include "core/numeric/blas.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// Per entry of Z, the factor takes `samples` flops of a matrix product. A product takes 4, which
// are bound by memory and about 8 times as slow.
template <class T>
double SampleSpaceFactor<T>::cost(Index samples) {
  constexpr double kSamplesPerProduct = 32;
  constexpr double kProductsBeside = 6;
  return kProductsBeside + static_cast<double>(samples) / kSamplesPerProduct;
}

template <class T>
kernels::Lines<T> SampleSpaceFactor<T>::lines() const {
  return {all_.base, all_.stride, slots_.size(), all_.length, slots_.data()};
}

template <class T>
bool SampleSpaceFactor<T>::factorize(const kernels::Lines<T>& lines, const arma::vec& diagonal) {
  constexpr Index kPanelColumns = 512;
  // The subtraction keeps 1 / |Z D^-1 Z'| of its terms, so that matrix's trace is limited.
  const double largest_trace = 0.02 / std::numeric_limits<T>::epsilon();
  const Index rows = lines.length;
  all_ = lines;
  slots_.resize(lines.count);
  for (Index j = 0; j < lines.count; ++j) slots_[j] = lines.index != nullptr ? lines.index[j] : j;
  inverse_diagonal_.set_size(lines.count);
  factor_.reset(rows * rows);
  const blas::View<T> factor{factor_.data(), rows, rows, rows};
  std::fill_n(factor.data, rows * rows, 0);
  for (Index r = 0; r < rows; ++r) factor(r, r) = 1;
  Buffer<T> panel(rows * kPanelColumns);
  for_runs({0, lines.count}, kPanelColumns, [&](Range run) {
    std::fill_n(panel.data(), rows * run.size(), 0);
    for (Index j = run.begin; j < run.end; ++j) {
      T square = 0;
      kernels::add_dots(lines.part(j, 1), lines[j], &square);
      const double least = square * static_cast<double>(lines.count) / largest_trace;
      inverse_diagonal_[j] = square > 0 ? 1 / std::max(diagonal[j], least) : 0;
      kernels::add_scaled(static_cast<T>(std::sqrt(inverse_diagonal_[j])), lines[j], rows,
                          panel.data() + (j - run.begin) * rows);
      if (square == 0) inverse_diagonal_[j] = 1 / diagonal[j];
    }
    blas::multiply_by_transpose<T>(1, {panel.data(), rows, run.size(), rows}, 1, factor);
  });
  return inverse_diagonal_.is_finite() && blas::factorize(factor);
}

template <class T>
arma::vec SampleSpaceFactor<T>::solve(const arma::vec& rhs) {
  const kernels::Lines<T> z = lines();
  const arma::vec plain = inverse_diagonal_ % rhs;
  arma::vec image(z.length, arma::fill::zeros);
  for_shares(z.length, static_cast<double>(z.count), [&](Range rows) {
    kernels::add_lines(
        kernels::Lines<T>{z.base + rows.begin, z.stride, z.count, rows.size(), z.index},
        plain.memptr(), image.memptr() + rows.begin);
  });
  // It is scaled to at most 1, to stay in the range of single precision.
  const double unit = std::max({image.max(), -image.min(), std::numeric_limits<double>::min()});
  std::vector<T> inner_solution(z.length);
  for (Index r = 0; r < z.length; ++r) inner_solution[r] = static_cast<T>(image[r] / unit);
  blas::solve_factorized<T>({factor_.data(), z.length, z.length, z.length}, inner_solution.data());
  for (Index r = 0; r < z.length; ++r) image[r] = inner_solution[r] * unit;
  arma::vec taken(z.count, arma::fill::zeros);
  for_shares(z.count, static_cast<double>(z.length), [&](Range some) {
    kernels::add_dots(z.part(some.begin, some.size()), image.memptr(), taken.memptr() + some.begin);
  });
  return plain - inverse_diagonal_ % taken;
}

template class SampleSpaceFactor<float>;
template class SampleSpaceFactor<double>;

}  // namespace proxnewton
