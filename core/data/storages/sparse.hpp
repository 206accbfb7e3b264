// Compressed sparse data, by rows or by columns, with indices I and values V.
#pragma once

#include "core/data/opaque_matrix.hpp"
#include "core/data/storages/sparse_arrays.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

// A focus is a copy of the rows, with the entries of its columns alone.
template <class I, class V>
class SparseRowStorage : public StoredMatrix {
 public:
  explicit SparseRowStorage(const SparseArrays<I, V>& x);

  // Throws InputError unless the row's column indices rise and lie within the matrix.
  void check_indices(Index row) const;

  ColumnMoments moments(const arma::vec& weights) const override;
  void for_each_entry(std::span<const Index> wanted, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  std::shared_ptr<StoredMatrix> reordered() const override;
  std::shared_ptr<StoredMatrix> run_of_rows(Range run) const override;
  std::shared_ptr<StoredMatrix> copy_by_columns(const arma::uvec& wanted,
                                                const arma::vec& counts) const override;
  bool copy_entries(const Selection& selection, CompactCopy out) const override;
  std::unique_ptr<GramBuilder> gram_builder(Precision precision, double cache_bytes) const override;

 private:
  void run(const MatrixPass& pass, int parts) const override;
  NativeArrays by_columns() const;

  SparseArrays<I, V> x_;
};

// Products read only the columns that they need. The indices must have been checked.
template <class I, class V>
class SparseColumnStorage : public StoredMatrix {
 public:
  // It has the columns that `index` lists.
  SparseColumnStorage(SparseArrays<I, V> x, arma::uvec index);

  ColumnMoments moments(const arma::vec& weights) const override;
  void for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  bool copy_entries(const Selection& selection, CompactCopy out) const override;
  std::unique_ptr<GramBuilder> gram_builder(Precision precision, double cache_bytes) const override;

 private:
  SparseLine<I, V> column(Index j) const { return x_[index_[j]]; }
  void run(const MatrixPass& pass, int parts) const override;
  template <class T>
  void copy_into(const Selection& selection, CompactColumns<T>& z) const;

  SparseArrays<I, V> x_;
  arma::uvec index_;
};

// Of a matrix whose storage is kSparse.
NativeArrays sparse_arrays(const DataMatrix& matrix);

// Its storage is kSparse where the types allow that.
template <class I, class V>
DataMatrix matrix_by_rows(const SparseArrays<I, V>& x) {
  if constexpr (kIsNative<I, V>) {
    const Index size = x.starts.back();
    return DataMatrix(SparseRows{x.width, x.starts, {x.indices, size}, {x.values, size}}, x.owner);
  } else {
    return OpaqueMatrix::make(x.lines(), x.width, DataMatrix::Storage::kCompressedRows,
                              [x] { return std::make_shared<SparseRowStorage<I, V>>(x); });
  }
}

template <class I, class V>
DataMatrix matrix_by_columns(const SparseArrays<I, V>& x) {
  return OpaqueMatrix::make(x.width, x.lines(), DataMatrix::Storage::kCompressedColumns, [x] {
    return std::make_shared<SparseColumnStorage<I, V>>(x, first_indices(x.lines()));
  });
}

// The stored entries of any matrix, in the storage kSparse.
DataMatrix sparse_copy(const StoredMatrix& x);

}  // namespace proxnewton
