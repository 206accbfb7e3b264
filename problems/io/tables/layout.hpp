// Where a table starts, and what its columns are called.
#pragma once

#include "problems/io/tables/sample.hpp"
#include "problems/io/tables/table.hpp"

namespace proxnewton::files {

struct Layout {
  char delimiter = kOneColumn;
  NumberStyle numbers;
  std::uint64_t skipped_lines = 0;  // Above the first row of data.
  Purpose purpose = Purpose::kSamples;
  // Whether a row of empty cells is a row of missing values, so that predictions keep their places.
  bool keep_empty_rows = false;
  // For each column: whether its first rows hold numbers.
  std::vector<bool> numeric;
};

// Gives `table` its columns, with row names and margins marked. The names of the targets, and
// those of `model` if there is one, help to recognize a header.
Layout find_layout(Source& source, Purpose purpose, const DataSchema* model, Table& table);

// Reads the cells of the columns that `table` has assigned.
void read_cells(Source& source, const Layout& layout, Accepted accepted, Table& table);

}  // namespace proxnewton::files
