#pragma once

#include "core/numeric/square_buffer.hpp"
#include "problems/losses/logdet/sparse_symmetric.hpp"

namespace proxnewton {

// The Cholesky factor of a precision matrix. Variables of small degree are eliminated first, as
// sparse columns; LAPACK takes the dense core that is left.
class PrecisionFactor {
 public:
  // False where the matrix is not positive definite.
  bool factorize(const SparseSymmetric& matrix);
  double log_determinant() const { return log_determinant_; }

  // Writes the whole inverse, exactly symmetric. It uses the factor up.
  void invert(blas::View<double> inverse);

 private:
  void choose_order(const SparseSymmetric& matrix);
  Index sparse_count() const { return starts_.size() - 1; }
  void solve_panel(Index first, Index width, std::vector<double>& panel) const;

  // The variable at each place of the order.
  std::vector<Index> variables_;
  // The sparse columns below the diagonal, with rising places as their rows.
  std::vector<Index> starts_;
  std::vector<std::uint32_t> rows_;
  std::vector<double> values_;
  std::vector<double> pivots_;
  // rows_ again, and -values_ over the pivot, for the vector kernels.
  std::vector<Index> wide_rows_;
  std::vector<double> multipliers_;
  SquareBuffer<double> core_;
  double log_determinant_ = 0;
};

}  // namespace proxnewton
