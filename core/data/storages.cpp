// Checks the caller's arrays, and views them.
#include <proxnewton/storages.hpp>

#include "core/data/storages/dense.hpp"
#include "core/data/storages/sparse.hpp"
#include "core/data/storages/table.hpp"

namespace proxnewton {
namespace {

bool is_by_rows(DataMatrix::Storage order) {
  if (order != DataMatrix::Storage::kByRows && order != DataMatrix::Storage::kByColumns) {
    throw InputError("the order must be kByRows or kByColumns");
  }
  return order == DataMatrix::Storage::kByRows;
}

void require_32_bit_count(Index count, const std::string& what) {
  if (count > std::numeric_limits<std::int32_t>::max()) {
    throw InputError(what + " must be at most 2147483647, not " + std::to_string(count));
  }
}

// The starts in the library's own type, and what keeps the other arrays alive.
struct CopiedStarts {
  std::vector<std::uint64_t> starts;
  std::shared_ptr<const void> owner;
};

// As unsigned numbers, negative starts and indices are too large, and fail the same checks.
template <class Signed, class V>
DataMatrix view_compressed(const CompressedArrays& arrays, std::span<const Signed> indices,
                           std::span<const V> values, const std::shared_ptr<CopiedStarts>& copy) {
  using I = std::make_unsigned_t<Signed>;
  const bool by_rows = is_by_rows(arrays.order);
  const std::string line = by_rows ? "row" : "column";
  const Index lines = by_rows ? arrays.rows : arrays.columns;
  const std::vector<std::uint64_t>& starts = copy->starts;
  if (starts.size() != lines + 1 || starts.front() != 0 || starts.back() != values.size() ||
      indices.size() != values.size() || !std::is_sorted(starts.begin(), starts.end())) {
    throw InputError("a sparse matrix needs one start more than it has " + line +
                     "s, and they must rise from 0 to the count of indices and values");
  }
  const SparseArrays<I, V> x{by_rows ? arrays.columns : arrays.rows, starts,
                             reinterpret_cast<const I*>(indices.data()), values.data(), copy};
  const double length = static_cast<double>(values.size()) / static_cast<double>(lines + 1);
  for_shares(lines, length, [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) {
      if (x[k].is_valid(x.width)) continue;
      throw InputError("the indices in " + line + " " + std::to_string(k + 1) +
                       " of a sparse matrix must rise without repeats, from 0 to below " +
                       std::to_string(x.width));
    }
  });
  return by_rows ? matrix_by_rows(x) : matrix_by_columns(x);
}

Index length_of(const TableColumn& column) {
  const auto* category = std::get_if<CategoryColumn>(&column);
  if (category == nullptr) return std::get<std::span<const double>>(column).size();
  return std::visit([](auto codes) { return codes.size(); }, category->codes);
}

}  // namespace

DataMatrix single_precision_matrix(const float* values, Index rows, Index columns,
                                   DataMatrix::Storage order, std::shared_ptr<const void> owner) {
  return matrix_of(DenseArray<float>{values, rows, columns, is_by_rows(order), std::move(owner)});
}

DataMatrix compressed_matrix(const CompressedArrays& arrays, std::shared_ptr<const void> owner) {
  require_32_bit_count(arrays.rows, "a sparse matrix's count of rows");
  require_32_bit_count(arrays.columns, "a sparse matrix's count of columns");
  const auto copy = std::make_shared<CopiedStarts>();
  copy->owner = std::move(owner);
  std::visit([&](auto starts) { copy->starts.assign(starts.begin(), starts.end()); },
             arrays.starts);
  return std::visit(
      [&](auto indices, auto values) { return view_compressed(arrays, indices, values, copy); },
      arrays.indices, arrays.values);
}

DataMatrix table_matrix(const std::vector<TableColumn>& columns,
                        std::shared_ptr<const void> owner) {
  const Index rows = columns.empty() ? 0 : length_of(columns[0]);
  require_32_bit_count(rows, "a table's count of rows");
  Index features = 0;
  for (Index c = 0; c < columns.size(); ++c) {
    if (length_of(columns[c]) != rows) {
      throw InputError("column " + std::to_string(c + 1) + " of the table has " +
                       std::to_string(length_of(columns[c])) + " rows, and the first has " +
                       std::to_string(rows));
    }
    require_32_bit_count(features_of(columns[c]), "a count of levels");
    features += features_of(columns[c]);
  }
  require_32_bit_count(features, "a table's count of numeric columns and levels");
  return matrix_of(std::make_shared<const TableArrays>(rows, columns, std::move(owner)));
}

DataMatrix in_plain_storage(const DataMatrix& matrix) {
  using Storage = DataMatrix::Storage;
  if (!OpaqueMatrix::is_opaque(matrix)) return matrix;
  if (matrix.storage() == Storage::kSingleByColumns || matrix.storage() == Storage::kSingleByRows) {
    return matrix.to_dense();
  }
  return sparse_copy(*stored(matrix));
}

}  // namespace proxnewton
