// Finding a table's columns by the names and positions that a user or a model gives.
#pragma once

#include "problems/io/tables/table.hpp"

namespace proxnewton::files {

// Before they are assigned, all columns but row names and margins have the role of a feature.
std::vector<Index> unassigned_columns(const Table& table);

class ColumnFinder {
 public:
  ColumnFinder(const Source& source, const Table& table);

  // Exactly, or else regardless of letter case and padding.
  std::vector<Index> named(const std::string& name) const;
  // Also finds the column "450.0" by the name "450".
  std::vector<Index> named_or_equal(const std::string& name) const;
  std::vector<Index> named_or_numbered(const std::string& name) const;
  // Likewise, but throws where there is none.
  std::vector<Index> required(const std::string& flag, const std::string& name) const;

  // "a,b" is two columns, unless one has that name.
  std::vector<std::string> separated(const std::vector<std::string>& given) const;
  // Throws where several were found.
  Index only(const std::vector<Index>& found, const std::string& name) const;

 private:
  const Source& source_;
  const Table& table_;
  std::unordered_map<std::string, std::vector<Index>> exact_;
  std::unordered_map<std::string, std::vector<Index>> loose_;
  std::unordered_map<double, std::vector<Index>> numeric_;
};

}  // namespace proxnewton::files
