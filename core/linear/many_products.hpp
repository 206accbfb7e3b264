// X'R for the many residuals of a run of lambdas, in one pass.
#pragma once

#include "core/linear/matrix_pass.hpp"
#include "core/numeric/blas.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// It keeps its memory from one pass to the next, since fresh pages would cost as much as the pass.
class ManyProducts {
 public:
  // The view must have all columns. The residuals lie side by side. The products with the rising
  // columns `needless` may be left at zero.
  void multiply(const ColumnView& view, const std::vector<arma::mat>& residuals,
                const arma::uvec& needless);

  // One feature's products, one per column of the residuals.
  const double* of(Index feature) const { return products_.data() + feature * width_; }
  std::span<double> all() { return {products_.data(), products_.size()}; }
  // The relative error of the residuals' entries, which may have been rounded to single precision.
  double rounding() const { return rounding_; }

 private:
  void multiply_sparse(const SparseColumns& x, const arma::mat& residuals,
                       const arma::uvec& needless);
  void multiply_short(const DataMatrix& x, arma::mat residuals);

  Buffer<double> products_;
  Buffer<float> rounded_;
  Index width_ = 0;
  double rounding_ = 0;
};

}  // namespace proxnewton
