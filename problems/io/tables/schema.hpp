// The features that a schema's columns stand for.
#pragma once

#include <algorithm>
#include <proxnewton/files.hpp>

namespace proxnewton::files {

// Indicators are stored sparsely once they make a table this many times as wide.
inline constexpr Index kSparseWidening = 8;

inline Index width_of(const ColumnSchema& column) {
  return std::max<Index>(column.levels.size(), 1);
}

inline bool has_valid_means(const ColumnSchema& column) {
  return (column.means.empty() || column.means.size() == width_of(column)) &&
         std::all_of(column.means.begin(), column.means.end(),
                     [](double mean) { return std::isfinite(mean); });
}

inline std::vector<std::string> feature_names_of(const std::vector<ColumnSchema>& columns) {
  std::vector<std::string> names;
  for (const ColumnSchema& column : columns) {
    if (column.levels.empty()) names.push_back(column.name);
    for (const std::string& level : column.levels) names.push_back(column.name + "=" + level);
  }
  return names;
}

// Renames the sorted levels 1.0, 2.0 to 1, 2, as pandas writes whole numbers so in a column with
// missing values. Does nothing if two levels would merge or change places.
inline void drop_zero_fractions(std::vector<std::string>& levels) {
  std::vector<std::string> plain = levels;
  for (std::string& level : plain) {
    const std::size_t mark = level.find_first_not_of("0123456789", level.starts_with('-') ? 1 : 0);
    if (mark > 0 && mark != std::string::npos && level.substr(mark) == ".0") level.resize(mark);
  }
  if (std::adjacent_find(plain.begin(), plain.end(), std::greater_equal<>()) == plain.end())
    levels = std::move(plain);
}

// The columns x1, x2 and so on, which a schema leaves out where they are plain numbers.
inline std::vector<ColumnSchema> plain_columns(Index count) {
  std::vector<ColumnSchema> columns(count);
  for (Index j = 0; j < count; ++j) columns[j].name = "x" + std::to_string(j + 1);
  return columns;
}

}  // namespace proxnewton::files
