/// \file
/// Further storages of a DataMatrix, for data as other programs hold them.
///
/// Each views the caller's memory. `owner` keeps that alive; without one, the caller does. All sums
/// are in double precision, whatever the precision of the values.
#pragma once

#include <proxnewton/data_matrix.hpp>

namespace proxnewton {

/// Views dense values in single precision. `order` is kByColumns or kByRows.
PROXNEWTON_API DataMatrix single_precision_matrix(const float* values, Index rows, Index columns,
                                                  DataMatrix::Storage order,
                                                  std::shared_ptr<const void> owner = nullptr);

/// Compressed sparse rows (CSR) or columns (CSC), as in SciPy and Eigen. Line k, a row or a column,
/// holds the entries starts[k] to starts[k + 1], with indices from 0 that increase.
struct CompressedArrays {
  using Integers = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;
  using Values = std::variant<std::span<const double>, std::span<const float>>;

  Index rows = 0;
  Index columns = 0;
  /// kByRows or kByColumns.
  DataMatrix::Storage order = DataMatrix::Storage::kByRows;
  Integers starts;
  Integers indices;
  Values values;
};

/// Views the indices and values, and copies the starts. Throws InputError for a bad start or index.
PROXNEWTON_API DataMatrix compressed_matrix(const CompressedArrays& arrays,
                                            std::shared_ptr<const void> owner = nullptr);

/// A column of categories, which stands for one column of indicators per level. A row's code is its
/// level, from 0, or -1 where all its indicators are zero, as for a reference level.
struct CategoryColumn {
  using Codes = std::variant<std::span<const std::int8_t>, std::span<const std::int16_t>,
                             std::span<const std::int32_t>>;

  Codes codes;
  Index levels = 0;
};

/// Numbers or categories, one per row.
using TableColumn = std::variant<std::span<const double>, CategoryColumn>;

/// Views a table. The matrix has the table's columns in order, with each category's indicators in
/// its place. Throws InputError for a bad code, or for columns of different lengths.
PROXNEWTON_API DataMatrix table_matrix(const std::vector<TableColumn>& columns,
                                       std::shared_ptr<const void> owner = nullptr);

/// `matrix` itself, or a smaller copy on which a linear model is faster: a table where runs of
/// columns are indicators that exclude each other, or a sparse matrix where most values are zero.
/// The losses make such a copy too, if it is small; make it here to share it between fits.
PROXNEWTON_API DataMatrix compacted(const DataMatrix& matrix);

/// `matrix` itself if its storage is plain. Otherwise a copy that shows its values(): dense where
/// `matrix` is, and else kSparse.
PROXNEWTON_API DataMatrix in_plain_storage(const DataMatrix& matrix);

}  // namespace proxnewton
