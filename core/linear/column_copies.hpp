#pragma once

#include "core/linear/matrix_pass.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// Some columns of a dense matrix that is stored by rows, each copied when it is first wanted.
class ColumnCopies {
 public:
  // It holds up to `room` columns, and starts afresh when it is full.
  ColumnCopies(DataMatrix by_rows, Index room);

  // Valid until the next call.
  ColumnView view_of(const arma::uvec& columns);

 private:
  DataMatrix source_;
  Index room_;
  Buffer<double> values_;
  // Per column of the source, or `room_` where there is no copy.
  std::vector<Index> slots_;
  Index used_ = 0;
};

}  // namespace proxnewton
