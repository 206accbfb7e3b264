// The steps from a file to its samples that converted files share with all others.
#pragma once

#include "problems/io/formats.hpp"

namespace proxnewton::files {

// In all of these, `model` is the schema to follow, if there is one.

// The samples with the features of their columns, before any reference levels and interactions.
TableData from_source(Source& source, const DataSchema* model);

// From a table whose cells have been read.
TableData from_cells(Source& source, Table& table, const DataSchema* model);

// From a sparse file's entries. It has no columns that could hold weights, offsets or folds.
TableData from_entries(Source& source, SparseFile& file, const DataSchema* model);

// Whether the options pick out any column, or give one a role.
bool names_any_column(const Source& source);

// Whether a matrix of this width is the features as it stands, if no value is missing.
bool takes_all_columns(const Source& source, Index width, const DataSchema* model);

}  // namespace proxnewton::files
