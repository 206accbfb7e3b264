#include "core/linear/hessian/output_blocks.hpp"

#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// A rough block serves, and each takes about this many rows per column.
constexpr double kBlockRowsPerColumn = 2;
// A sample has fewer directions than Z, so its diagonal is raised by this share.
constexpr double kBlockRidge = 1e-3;

// The rows of Z, each drawn with a chance in proportion to its weight and scaled to make up for it.
template <class T>
blas::View<T> weighted_sample(blas::View<T> z, const T* weights, Buffer<T>& memory) {
  double total = 0;
  for (Index r = 0; r < z.rows; ++r) total += std::abs(weights[r]);
  const double wanted = kBlockRowsPerColumn * static_cast<double>(z.columns);
  const double threshold = wanted < static_cast<double>(z.rows) ? total / wanted : 0;
  std::vector<std::pair<Index, T>> drawn;
  for (Index r = 0; r < z.rows; ++r) {
    const double weight = std::abs(weights[r]);
    if (weight <= threshold * hashed_fraction(r)) continue;
    drawn.emplace_back(r, static_cast<T>(std::sqrt(std::max(weight, threshold))));
  }
  memory.reset(drawn.size() * z.columns);
  T* next = memory.data();
  for (Index j = 0; j < z.columns; ++j) {
    const T* column = &z(0, j);
    for (const auto& [row, factor] : drawn) *next++ = column[row] * factor;
  }
  return {memory.data(), drawn.size(), z.columns, drawn.size()};
}

}  // namespace

// Per output, a product takes 4 rows columns flops, and a block (sample + columns / 3) columns^2.
template <class T>
double OutputBlocks<T>::cost(Index rows, Index columns) {
  const auto height = static_cast<double>(rows);
  const auto width = static_cast<double>(columns);
  return (std::min(kBlockRowsPerColumn * width, height) + width / 3) * width / (4 * height);
}

template <class T>
bool OutputBlocks<T>::factorize(blas::View<T> z, blas::View<T> weights, const arma::mat& ridges,
                                bool shifts_are_free) {
  order_ = z.columns;
  const Index outputs = ridges.n_cols;
  factors_.reset(outputs * order_ * order_);
  arma::mat diagonals(order_, outputs, arma::fill::zeros);
  arma::uvec sound(outputs, arma::fill::zeros);
  for_shares(outputs, static_cast<double>(order_ * z.rows), [&](Range some) {
    Buffer<T> memory;
    for (Index k = some.begin; k < some.end; ++k) {
      const blas::View<T> sample = weighted_sample(z, &weights(0, k), memory);
      const blas::View<T> block = factor(k);
      std::fill_n(block.data, order_ * order_, 0);
      if (sample.rows > 0) blas::multiply_by_transpose<T>(1, sample.t(), 1, block);
      for (Index j = 0; j < order_; ++j) {
        diagonals.at(j, k) = block(j, j);
        block(j, j) += static_cast<T>(ridges.at(j, k) + kBlockRidge * block(j, j));
      }
      sound[k] = blas::factorize(block) ? 1 : 0;
    }
  });
  shift_curvatures_.reset();
  if (shifts_are_free) {
    shift_curvatures_ =
        arma::sum(ridges + kBlockRidge * diagonals, 1) / static_cast<double>(outputs);
  }
  return std::ranges::count(sound, 0) == 0;
}

// The right-hand side is scaled to at most 1, to stay in the range of single precision.
template <class T>
arma::mat OutputBlocks<T>::solve(arma::mat rhs) {
  const auto take_shifts = [&] {
    const arma::vec shifts = arma::sum(rhs, 1) / static_cast<double>(rhs.n_cols);
    for (Index k = 0; k < rhs.n_cols; ++k) rhs.col(k) -= shifts;
    return arma::vec(shifts / shift_curvatures_);
  };
  const arma::vec shifts = shift_curvatures_.empty() ? arma::vec() : take_shifts();
  const double unit = std::max({rhs.max(), -rhs.min(), std::numeric_limits<double>::min()});
  for_shares(rhs.n_cols, static_cast<double>(order_ * order_), [&](Range some) {
    std::vector<T> x(order_);
    for (Index k = some.begin; k < some.end; ++k) {
      for (Index j = 0; j < order_; ++j) x[j] = static_cast<T>(rhs.at(j, k) / unit);
      blas::solve_factorized(factor(k), x.data());
      for (Index j = 0; j < order_; ++j) rhs.at(j, k) = x[j] * unit;
    }
  });
  if (shifts.empty()) return rhs;
  take_shifts();
  for (Index k = 0; k < rhs.n_cols; ++k) rhs.col(k) += shifts;
  return rhs;
}

template class OutputBlocks<float>;
template class OutputBlocks<double>;

}  // namespace proxnewton
