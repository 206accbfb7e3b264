// Where a table starts, and what its columns are called.
#pragma once

#include "problems/io/tables/sample.hpp"
#include "problems/io/tables/table.hpp"

namespace proxnewton::files {

struct Layout {
  char delimiter = kOneColumn;
  NumberStyle numbers;
  std::uint64_t skipped_lines = 0;  // Above the first row of data.
  bool keep_row_names = false;
};

// Gives `table` its columns, with row names and margins marked. `expected` are names that the
// user or a model gave, by which a header shows itself.
Layout find_layout(Source& source, Purpose purpose, const std::vector<std::string>& expected,
                   Table& table);

// Reads the cells of the columns that `table` has assigned.
void read_cells(Source& source, const Layout& layout, Accepted accepted, Table& table);

}  // namespace proxnewton::files
