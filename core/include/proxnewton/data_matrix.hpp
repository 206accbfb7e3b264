/// \file
/// Samples in rows and features in columns, stored as they arrived.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

/// A view of compressed sparse rows. Row i holds the entries starts[i] to starts[i + 1], with
/// column indices that increase.
struct SparseRows {
  Index columns = 0;
  std::span<const std::uint64_t> starts;
  std::span<const std::uint32_t> indices;
  std::span<const double> values;
};

/// An immutable matrix, dense in either order or sparse. Copies share the storage.
class PROXNEWTON_API DataMatrix {
 public:
  /// The first three are the plain storages. The others come only from the functions of
  /// storages.hpp, and show nothing in values() and sparse().
  enum class Storage {
    kByColumns,
    kByRows,
    kSparse,
    kSingleByColumns,
    kSingleByRows,
    kCompressedColumns,
    kCompressedRows,
    kTable,
  };

  DataMatrix() = default;
  /// Borrows `matrix`, which must outlive this object and all that is made from it.
  DataMatrix(const arma::mat& matrix);
  /// Takes `matrix` over.
  DataMatrix(arma::mat&& matrix);
  /// Copies a constant temporary, which can be neither borrowed nor taken over.
  DataMatrix(const arma::mat&& matrix) : DataMatrix(arma::mat(matrix)) {}
  /// Copies `matrix` into sparse rows.
  DataMatrix(const arma::sp_mat& matrix);
  /// Views dense memory. `owner` keeps it alive; without one, the caller does.
  DataMatrix(const double* values, Index rows, Index columns, Storage order,
             std::shared_ptr<const void> owner = nullptr);
  /// Views sparse memory, likewise. A loss that is made from it checks the indices.
  explicit DataMatrix(const SparseRows& rows, std::shared_ptr<const void> owner = nullptr);

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Storage storage() const { return storage_; }
  /// All values of a plain storage, in its order.
  std::span<const double> values() const { return view_.values; }
  /// The structure, where the storage is kSparse.
  const SparseRows& sparse() const { return view_; }

  /// A dense copy.
  arma::mat to_dense() const;
  /// A copy of the given rows. A plain storage stays the same.
  DataMatrix select_rows(const arma::uvec& rows) const;
  /// A copy of the given columns, which must increase, likewise.
  DataMatrix select_columns(const arma::uvec& columns) const;
  /// This matrix times `coefficients`.
  arma::mat times(const arma::mat& coefficients) const;

 private:
  friend class OpaqueMatrix;

  Index rows_ = 0;
  Index columns_ = 0;
  Storage storage_ = Storage::kByColumns;
  SparseRows view_;
  std::shared_ptr<const void> owner_;
};

}  // namespace proxnewton
