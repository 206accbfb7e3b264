#pragma once

#include <proxnewton/data.hpp>

#include "core/runtime/buffer.hpp"

namespace proxnewton {

// An exactly symmetric matrix, which may share its memory.
class CovarianceMatrix {
 public:
  // From the covariance or the samples. Throws InputError for an invalid matrix.
  explicit CovarianceMatrix(const Data& data);

  CovarianceMatrix submatrix(const arma::uvec& variables) const;

  Index order() const { return matrix_.rows(); }
  const double* column(Index j) const { return matrix_.values().data() + j * order(); }
  double operator()(Index i, Index j) const { return column(j)[i]; }

 private:
  explicit CovarianceMatrix(DataMatrix matrix) : matrix_(std::move(matrix)) {}

  DataMatrix matrix_;
};

}  // namespace proxnewton
