#include "core/data/storages/table_arrays.hpp"

#include "core/data/opaque_matrix.hpp"
#include "core/data/storages/table.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

TableArrays::TableArrays(Index row_count, std::vector<TableColumn> all,
                         std::shared_ptr<const void> keeper)
    : rows(row_count), columns(std::move(all)), owner(std::move(keeper)) {
  std::vector<Index> categories;
  for (Index c = 0; c < columns.size(); ++c) {
    first_feature.push_back(features());
    column_of.insert(column_of.end(), features_of(columns[c]), c);
    counts.resize(features() + c + 1, is_numeric(c) ? rows : 0);
    if (!is_numeric(c)) categories.push_back(c);
  }
  const auto count_levels = [&](Index c, const auto* codes) {
    const auto levels = static_cast<std::int64_t>(features_of(columns[c]));
    Index* own = counts.data() + first_slot(c);
    for (Index i = 0, end = rows; i < end; ++i) {
      if (codes[i] < -1 || codes[i] >= levels) {
        throw InputError("row " + std::to_string(i + 1) + " has the code " +
                         std::to_string(codes[i]) + " in column " + std::to_string(c + 1) +
                         " of the table: codes go from -1 to " + std::to_string(levels - 1));
      }
      ++own[codes[i]];
    }
  };
  for_shares(categories.size(), static_cast<double>(rows), [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) {
      with_codes(categories[k], [&](const auto* codes) { count_levels(categories[k], codes); });
    }
  });
}

std::vector<Index> TableArrays::columns_of(std::span<const Index> some) const {
  std::vector<bool> used(columns.size());
  for (const Index feature : some) used[column_of[feature]] = true;
  std::vector<Index> found;
  for (Index c = 0; c < columns.size(); ++c) {
    if (used[c]) found.push_back(c);
  }
  return found;
}

template <class T>
T* TableMaker::allocate() {
  auto* cells = static_cast<T*>(memory_.emplace_back(allocator_(rows_ * sizeof(T))).get());
  const std::span<const T> view(cells, rows_);
  if constexpr (std::is_same_v<T, double>) {
    columns_.emplace_back(view);
  } else {
    columns_.emplace_back(CategoryColumn{view});
  }
  return cells;
}

double* TableMaker::add_numbers() { return allocate<double>(); }

TableMaker::Codes TableMaker::add_category(Index levels) {
  const Codes codes = cell_bytes(levels) == 1   ? Codes(allocate<std::int8_t>())
                      : cell_bytes(levels) == 2 ? Codes(allocate<std::int16_t>())
                                                : Codes(allocate<std::int32_t>());
  std::get<CategoryColumn>(columns_.back()).levels = levels;
  return codes;
}

void TableMaker::add_view(const TableColumn& column, const DataMatrix& owner) {
  columns_.push_back(column);
  memory_.push_back(std::make_shared<DataMatrix>(owner));
}

DataMatrix TableMaker::finish() {
  return matrix_of(std::make_shared<const TableArrays>(
      rows_, std::move(columns_), std::make_shared<decltype(memory_)>(std::move(memory_))));
}

DataMatrix matrix_of(const std::shared_ptr<const TableArrays>& table) {
  return OpaqueMatrix::make(
      table->rows, table->features(), DataMatrix::Storage::kTable,
      [table] { return std::make_shared<TableStorage>(table, first_indices(table->features())); },
      table);
}

const TableArrays& table_arrays(const DataMatrix& matrix) {
  return *OpaqueMatrix::arrays<std::shared_ptr<const TableArrays>>(matrix);
}

}  // namespace proxnewton
