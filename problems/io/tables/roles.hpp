// Which columns of a table are features, targets and sides.
#pragma once

#include "problems/io/tables/table.hpp"

namespace proxnewton::files {

// Assigns the columns as the options and the design say, and as `model` does if there is one.
void assign_roles(Source& source, const DataSchema* model, Table& table);

// Gives `role` to every column but row names and margins.
void assign_all(Role role, Table& table);

}  // namespace proxnewton::files
