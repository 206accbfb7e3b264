#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

// Whether the blocks list each penalized coordinate of this shape once.
bool covers_coefficients(const Blocks& blocks, const Shape& shape);

// Two rows are linked if a block has entries in both, or each is linked to a third.
class LinkedRows {
 public:
  LinkedRows() = default;
  // For a matrix with this many rows.
  LinkedRows(const Blocks& blocks, Index rows);

  // Marks each row that is linked to a marked one.
  void complete(std::vector<char>& marks) const;

 private:
  // Per row: the first that it is linked to, which may be itself. Empty where none are linked.
  std::vector<Index> leaders_;
};

}  // namespace proxnewton
