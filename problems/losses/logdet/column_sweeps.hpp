#pragma once

#include <proxnewton/prox_operator.hpp>

#include "core/numeric/square_buffer.hpp"
#include "problems/losses/logdet/covariance.hpp"
#include "problems/losses/logdet/sparse_symmetric.hpp"

namespace proxnewton {

// The block coordinate ascent of Friedman, Hastie and Tibshirani on W, the inverse of the precision
// matrix: each column is W beta, where beta solves a lasso in the rest of W. It works in single
// precision, on variables scaled to give W a unit diagonal, and only ever yields a starting point.
class ColumnSweeps {
 public:
  // `warm_inverse` is null, or the inverse of `warm`. Every S_jj + t_jj must be positive.
  ColumnSweeps(const CovarianceMatrix& covariance, const Thresholds& thresholds,
               const SparseSymmetric& warm, const double* warm_inverse);

  // Updates every column once. Returns the sum of |change of column j|^2 Theta_jj, an estimate of
  // the duality gap, or NaN if W is no longer positive definite.
  double sweep();

  // From now on the thresholds' factors may change between sweeps. The arguments are the
  // constructor's, and W becomes the warm inverse itself.
  void follow_thresholds(const SparseSymmetric& warm, const double* warm_inverse);
  // Calls add(i, j, share) for each column's share of the estimate of Theta_ij.
  void add_estimates(const std::function<void(Index, Index, double)>& add) const;

  // The mean share of a variable's variance that the others explain.
  double explained_share() const;

  // The estimate of Theta. It may be indefinite until the sweeps are near the solution.
  arma::mat precision() const;
  // The lower triangle of W.
  SquareBuffer<double> inverse() const;

 private:
  struct Column {
    std::vector<Index> support;
    std::vector<float> beta;
    // W_jj - w'beta, the inverse of the precision's diagonal entry.
    float variance = 1;
  };

  // Scratch arrays of one sweep.
  struct Workspace {
    std::vector<float> residual, limits, inverses, block, block_residual, changes;
    std::vector<std::uint32_t> places;
    std::vector<char> in_support;
  };

  static constexpr float kFirstAccuracy = 0.01F;

  void start_from(const double* warm_inverse);
  void solve_column(Index j, Workspace& work);
  bool admit_violators(Index j, float slack, Workspace& work);
  void solve_on_support(Index j, Workspace& work);
  double store_column(Index j, const float* residual);
  float diagonal_entry(Index j, float explained) const;
  void subtract(const Column& column, const std::vector<float>& amounts, Workspace& work) const;
  void tighten_accuracy(double change);
  void choose_relaxation(double change);

  const CovarianceMatrix& covariance_;
  Thresholds thresholds_;
  Index order_;
  std::vector<double> scales_;
  SquareBuffer<float> s_;
  SquareBuffer<float> w_;
  std::vector<Column> columns_;
  // A lasso counts as solved once no coefficient changes by more than this.
  float accuracy_ = kFirstAccuracy;
  // The over-relaxation factor: w <- w + relaxation_ (W beta - w).
  float relaxation_ = 1;
  double last_change_ = kInfinity;
  bool follows_ = false;
};

}  // namespace proxnewton
