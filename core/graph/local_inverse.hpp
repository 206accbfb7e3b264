#pragma once

#include "core/graph/column_solver.hpp"
#include "core/graph/spectrum.hpp"

namespace proxnewton {

// What a solve allows the inverse of its precision matrices.
struct InverseBudget {
  // The duality gap per variable that is sought.
  double tolerance = 0;
  // The most entries of a column of the inverse that may be stored.
  Index column_entries = 0;
};

// The log determinant and the inverse W of a sparse precision matrix, each within a bound, from
// local solves. They work on A = D Theta D = I + B, where D scales the diagonal to 1. Entries and
// errors are those of A's inverse, D^-1 W D^-1.
class LocalInverse {
 public:
  // Nothing where the matrix, which is given by its upper triangle, is not positive definite.
  static std::optional<LocalInverse> of(const SquareColumns<double>& upper,
                                        const InverseBudget& budget, const StageListener& listener);

  const SquareColumns<double>& off_diagonal() const { return b_; }
  // D_jj.
  double scale(Index j) const { return scales_[j]; }
  const EigenvalueBounds& spectrum() const { return spectrum_; }

  // Within the tolerance per variable, and at most the shortfall under the true one.
  double log_determinant() const { return log_determinant_; }
  double log_determinant_shortfall() const { return log_determinant_shortfall_; }

  // The error that each entry of the inverse may have, for the certificate to reach the tolerance.
  double allowed_error() const;

  // Stores a rough column k_i of the inverse for each variable, unless that was done. The rest of
  // this class needs them.
  void store_columns(const StageListener& listener);
  const RoundedColumn& column(Index i) const { return columns_[i]; }
  // A bound on |w_i - k_i|, and the largest of those.
  double column_error(Index i) const { return column_errors_[i]; }
  double largest_column_error() const { return largest_column_error_; }
  // A bound on |w_i'r| for every i, where r is the solver's residual.
  double largest_product(const ColumnSolver& solver) const;

  // Both triangles of W itself, without the entries that matter little to a Hessian.
  SquareColumns<double> truncated() const;

 private:
  LocalInverse() = default;
  void find_log_determinant(const StageListener& listener);

  InverseBudget budget_;
  SquareColumns<double> b_;
  std::vector<double> scales_;
  EigenvalueBounds spectrum_;
  double log_determinant_ = 0;
  double log_determinant_shortfall_ = 0;
  std::vector<RoundedColumn> columns_;
  std::vector<double> column_errors_;
  double largest_column_error_ = 0;
  // Of the stored columns: the largest length, and the largest sum of sizes.
  double largest_length_ = 0;
  double largest_sum_ = 0;
};

}  // namespace proxnewton
