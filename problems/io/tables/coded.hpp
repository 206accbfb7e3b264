// Samples in the storage kTable, where a category is one small integer per row.
#pragma once

#include "core/data/storages/table_arrays.hpp"
#include "problems/io/source.hpp"

namespace proxnewton::files {

// Takes its memory from the source. `levels` has an entry for each column to come: 0 for numbers.
TableMaker table_maker(const Source& source, Index rows, const std::vector<Index>& levels);

// From cells by rows, which hold a number or a level's place. A place beyond the levels is none.
DataMatrix coded_table(const Source& source, const double* cells, Index rows,
                       const std::vector<ColumnSchema>& columns);

// As apply_design(), for samples of any storage. A table stays one, and shares the columns that do
// not change, unless numbers are multiplied by many levels.
void apply_design_to_any(const Source& source, TableData& data);

}  // namespace proxnewton::files
