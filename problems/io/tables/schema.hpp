// The features that a schema's columns stand for.
#pragma once

#include <proxnewton/files.hpp>

namespace proxnewton::files {

// Indicators are stored sparsely once they make a table this many times as wide.
inline constexpr Index kSparseWidening = 8;

inline Index width_of(const ColumnSchema& column) {
  return std::max<Index>(column.levels.size(), 1);
}

inline std::vector<std::string> feature_names_of(const std::vector<ColumnSchema>& columns) {
  std::vector<std::string> names;
  for (const ColumnSchema& column : columns) {
    if (column.levels.empty()) names.push_back(column.name);
    for (const std::string& level : column.levels) names.push_back(column.name + "=" + level);
  }
  return names;
}

// The columns x1, x2 and so on, which a schema leaves out where they are plain numbers.
inline std::vector<ColumnSchema> plain_columns(Index count) {
  std::vector<ColumnSchema> columns(count);
  for (Index j = 0; j < count; ++j) columns[j].name = "x" + std::to_string(j + 1);
  return columns;
}

}  // namespace proxnewton::files
