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

  // Writes the whole inverse, exactly symmetric. This destroys the factor.
  void invert(blas::View<double> inverse);

 private:
  void choose_order(const SparseSymmetric& matrix);
  Index sparse_count() const { return starts_.size() - 1; }
  void solve_panel(Index first, Index width, std::vector<double>& panel) const;

  // The variables in the order of elimination.
  std::vector<Index> variables_;
  // The sparse columns of L below the diagonal, compressed. Rows are positions in variables_.
  std::vector<Index> starts_;
  std::vector<std::uint32_t> rows_;
  std::vector<double> values_;
  std::vector<double> pivots_;
  // rows_ as 64-bit indices, and -values_ over the column's pivot, as the vector kernels take them.
  std::vector<Index> wide_rows_;
  std::vector<double> multipliers_;
  SquareBuffer<double> core_;
  double log_determinant_ = 0;
};

}  // namespace proxnewton
