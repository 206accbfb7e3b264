// The data matrix as the engine sees it. Each storage is one class in storages/, which stored()
// makes from a DataMatrix.
#pragma once

#include <proxnewton/data_matrix.hpp>

#include "core/data/sample/selection.hpp"
#include "core/data/storage_costs.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// One threaded pass. Each stage is optional, and data stored by rows are read once for all three.
struct MatrixPass {
  // prediction += X coefficients
  const arma::mat* coefficients = nullptr;
  arma::mat* prediction = nullptr;
  // Gets runs of at most kRowsPerVisit rows whose predictions are ready, and may write their
  // residuals. Runs with the same part come in order, one at a time.
  std::function<void(Range rows, int part)> visit;
  // product = X' residual
  const arma::mat* residual = nullptr;
  arma::mat* product = nullptr;

  Index outputs() const { return (prediction != nullptr ? prediction : residual)->n_cols; }
};

inline constexpr Index kRowsPerVisit = 512;

// Of each column: the weighted sums of x^2 and x, the largest |x| and the count of stored entries.
struct ColumnMoments {
  explicit ColumnMoments(Index columns = 0)
      : square(columns), sum(columns), largest(columns), count(columns) {}
  void add(const ColumnMoments& more);

  arma::vec square, sum, largest, count;
};

// A submatrix. Null stands for all rows or columns, or for no shift.
struct Cut {
  const arma::uvec* rows = nullptr;
  // They rise.
  const arma::uvec* columns = nullptr;
  // One per column of the result, taken from its stored entries.
  const arma::vec* shift = nullptr;
};

template <class T>
struct CompactColumns;
class GramBuilder;

class StoredMatrix {
 public:
  using EntryVisitor = std::function<void(Index row, Index k, double value)>;
  using CompactCopy = std::variant<CompactColumns<float>*, CompactColumns<double>*>;

  StoredMatrix(Index rows, Index columns, double entries, StorageCosts costs)
      : rows_(rows), columns_(columns), entries_(entries), costs_(costs) {}
  virtual ~StoredMatrix() = default;

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  // Those that are stored.
  double entries() const { return entries_; }
  const StorageCosts& costs() const { return costs_; }

  // Products. `visit` sees the parts from 0 to pass_parts() - 1.
  void multiply(const MatrixPass& pass) const;
  int pass_parts(Index outputs) const;

  // Throws InputError for a bad index.
  virtual ColumnMoments moments(const arma::vec& weights) const = 0;
  // Visits the stored entries of the distinct columns[k], with rising rows in each. It may be slow.
  virtual void for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const = 0;
  // A copy in a storage that users can hold.
  virtual DataMatrix cut(const Cut& part) const = 0;

  // Some rising columns as a matrix of their own, in whichever form is the fastest to work on. It
  // is valid until the next focus() or unfocus(), and the latter frees any copies.
  virtual std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) = 0;
  virtual void unfocus() {}
  // Null, or the same matrix in a storage that repays its copy over a whole solve.
  virtual std::shared_ptr<StoredMatrix> reordered() const { return nullptr; }

  // These two serve only where costs().by_rows. The first is a view. The second copies some rising
  // columns in one pass, given the count of stored entries in every column.
  virtual std::shared_ptr<StoredMatrix> run_of_rows(Range /*run*/) const { return nullptr; }
  virtual std::shared_ptr<StoredMatrix> copy_by_columns(const arma::uvec& /*wanted*/,
                                                        const arma::vec& /*counts*/) const {
    return nullptr;
  }

  // Writes the selection densely: (x - centre) * multiplier * factors(row, output).
  virtual void gather(const PanelRequest& request, Panel out) const;
  // Copies the selection's stored entries times their multipliers, as the values of the first term.
  // Returns false where the storage is dense, and gather() serves.
  virtual bool copy_entries(const Selection& selection, CompactCopy out) const;
  // Makes weighted Gram matrices of this matrix, or of any focus of it. It may keep `cache_bytes`.
  virtual std::unique_ptr<GramBuilder> gram_builder(Precision precision, double cache_bytes) const;

 protected:
  // There is at least one row.
  virtual void run(const MatrixPass& pass, int parts) const = 0;

 private:
  Index rows_;
  Index columns_;
  double entries_;
  StorageCosts costs_;
};

// It shares the matrix's memory.
std::shared_ptr<StoredMatrix> stored(const DataMatrix& matrix);

// Writes the columns of `x` that are listed into `out`, as they are.
void copy_columns(const StoredMatrix& x, std::span<const Index> columns, Panel out);

}  // namespace proxnewton
