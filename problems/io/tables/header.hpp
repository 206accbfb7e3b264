// Deciding whether a table's first row names its columns.
#pragma once

#include "problems/io/tables/sample.hpp"

namespace proxnewton::files {

// The first of `rows`, the sample's comment, or null if there is no header. `model` may be null.
const SampleRow* find_header(Source& source, const Sample& sample, SampleRows rows, Purpose purpose,
                             const DataSchema* model);

}  // namespace proxnewton::files
