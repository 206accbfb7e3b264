#pragma once

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// Spares passes over data on a disk, by remembering X'w for the weights w, and X'v for one vector v
// per output. A residual r = a w + b v then has the product a X'w + b X'v.
//
// At first v is the weighted targets. Without coefficients or offsets, the residual of a
// generalized linear model is such a sum, so the null model and lambda_max take no pass of their
// own. Later v is the last residual, so a gradient that is asked for again takes none.
class ProductMemo {
 public:
  // `weights` must outlive this object.
  explicit ProductMemo(const arma::vec& weights) : weights_(weights) {}

  // Returns x.moments(), and makes the first products in the same pass: each slab of `slab_bytes`
  // is read twice, while the system still holds it.
  ColumnMoments start(StoredMatrix& x, const arma::mat& targets, double slab_bytes);
  // As x.multiply(), for a pass with a product.
  void multiply(const StoredMatrix& x, MatrixPass pass);

 private:
  ColumnMoments read_by_rows(const StoredMatrix& x, Index height);
  ColumnMoments read_by_columns(StoredMatrix& x, Index width);
  // The multiple of w that has the same sum as r.
  double level(const double* r) const;
  // Takes each column less its level as v, and returns the levels.
  std::vector<double> set_directions(arma::mat residual);
  bool recall(const arma::mat& residual, arma::mat& product) const;

  const arma::vec& weights_;
  // X'w, and a column per output of v and of X'v.
  arma::vec weighted_sums_;
  arma::mat directions_;
  arma::mat products_;
};

}  // namespace proxnewton
