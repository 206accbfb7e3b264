// The memory of a table. Its columns hold numbers or categories; its features, which are the
// columns of the matrix, are the former and the levels of the latter.
#pragma once

#include <proxnewton/storages.hpp>

#include "core/runtime/buffer.hpp"

namespace proxnewton {

inline Index features_of(const TableColumn& column) {
  const auto* category = std::get_if<CategoryColumn>(&column);
  return category != nullptr ? category->levels : 1;
}

// The narrowest type of a cell: a code for these levels, or a number where there are none.
inline std::size_t cell_bytes(Index levels) {
  return levels == 0 ? sizeof(double) : levels <= INT8_MAX ? 1 : levels <= INT16_MAX ? 2 : 4;
}

struct TableArrays {
  // Throws InputError for a bad code.
  TableArrays(Index row_count, std::vector<TableColumn> all, std::shared_ptr<const void> keeper);

  Index features() const { return column_of.size(); }
  bool is_numeric(Index c) const { return columns[c].index() == 0; }
  const double* numbers(Index c) const { return std::get<0>(columns[c]).data(); }
  // Calls task(codes), with a pointer of the category's own type.
  template <class Task>
  void with_codes(Index c, Task task) const {
    std::visit([&](auto codes) { task(codes.data()); }, std::get<1>(columns[c]).codes);
  }
  // The distinct columns of some features, rising.
  std::vector<Index> columns_of(std::span<const Index> some) const;

  // An array by slots has an entry per feature, and a spare one before each column's. So any code,
  // even -1, indexes it from first_slot(), with no branch.
  Index slots() const { return features() + columns.size(); }
  Index slot(Index feature) const { return feature + column_of[feature] + 1; }
  Index first_slot(Index c) const { return first_feature[c] + c + 1; }

  Index rows;
  std::vector<TableColumn> columns;
  std::shared_ptr<const void> owner;
  std::vector<Index> first_feature;
  std::vector<Index> column_of;
  // By slots: the rows that have a number, or the level.
  std::vector<Index> counts;
};

// Makes a table with memory of its own. The columns are added first, and then filled.
class TableMaker {
 public:
  using Codes = std::variant<std::int8_t*, std::int16_t*, std::int32_t*>;

  using Allocator = std::function<std::shared_ptr<void>(std::size_t bytes)>;

  explicit TableMaker(Index rows, Allocator allocator = shared_bytes)
      : rows_(rows), allocator_(std::move(allocator)) {}

  double* add_numbers();
  // In the narrowest type that holds the levels.
  Codes add_category(Index levels);
  // Shares a column of another table.
  void add_view(const TableColumn& column, const DataMatrix& owner);
  DataMatrix finish();

 private:
  template <class T>
  T* allocate();

  Index rows_;
  Allocator allocator_;
  std::vector<TableColumn> columns_;
  std::vector<std::shared_ptr<void>> memory_;
};

DataMatrix matrix_of(const std::shared_ptr<const TableArrays>& table);

// Of a matrix whose storage is kTable.
const TableArrays& table_arrays(const DataMatrix& matrix);

}  // namespace proxnewton
