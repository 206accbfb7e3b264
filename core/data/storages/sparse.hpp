// Compressed sparse data, by rows or by columns.
#pragma once

#include "core/data/stored_matrix.hpp"
#include "core/kernels/sparse.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// A focus is a copy of the rows, with the entries of its columns alone.
class SparseRowStorage : public StoredMatrix {
 public:
  explicit SparseRowStorage(const DataMatrix& matrix);

  // Throws InputError unless the row's column indices rise and lie within the matrix.
  void check_indices(Index row) const;

  ColumnMoments moments(const arma::vec& weights) const override;
  void for_each_entry(std::span<const Index> wanted, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  std::shared_ptr<StoredMatrix> reordered() const override;
  bool copy_entries(const Selection& selection, CompactCopy out) const override;
  std::unique_ptr<GramBuilder> gram_builder(Precision precision, double cache_bytes) const override;

 private:
  void run(const MatrixPass& pass, int parts) const override;

  DataMatrix matrix_;
  SparseRows x_;
};

// A second copy of sparse rows. Products read only the columns that they need.
class SparseColumnStorage : public StoredMatrix {
 public:
  struct Arrays {
    // Throws InputError for a bad index.
    explicit Arrays(const DataMatrix& matrix);

    // The entries of column j that lie in some rows.
    kernels::Entries<double> column(Index j, Range some_rows) const;
    kernels::Entries<double> column(Index j) const {
      return {rows.data() + starts[j], values.data() + starts[j], starts[j + 1] - starts[j]};
    }

    DataMatrix by_rows;
    std::vector<Index> starts;
    Buffer<std::uint32_t> rows;
    Buffer<double> values;
  };

  // It has the columns that `index` lists.
  SparseColumnStorage(std::shared_ptr<const Arrays> arrays, arma::uvec index);

  ColumnMoments moments(const arma::vec& weights) const override;
  void for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  bool copy_entries(const Selection& selection, CompactCopy out) const override;
  std::unique_ptr<GramBuilder> gram_builder(Precision precision, double cache_bytes) const override;

 private:
  void run(const MatrixPass& pass, int parts) const override;
  template <class T>
  void copy_into(const Selection& selection, CompactColumns<T>& z) const;

  std::shared_ptr<const Arrays> x_;
  arma::uvec index_;
};

// Sparse rows from count(i), the length of row i, and fill(i, indices, values), which writes it.
// Each row costs about `cost` simple operations.
DataMatrix build_sparse_rows(Index rows, Index columns, double cost,
                             const std::function<Index(Index)>& count,
                             const std::function<void(Index, std::uint32_t*, double*)>& fill);

}  // namespace proxnewton
