#include "solvers/path/linked_rows.hpp"

#include <numeric>

namespace proxnewton {

bool covers_coefficients(const Blocks& blocks, const Shape& shape) {
  std::vector<char> seen(shape.penalized_rows() * shape.columns);
  return blocks.coordinates.n_elem == seen.size() &&
         std::ranges::all_of(blocks.coordinates, [&](Index j) {
           return j < seen.size() && std::exchange(seen[j], 1) == 0;
         });
}

// Union and find. A row's leader never comes after it, so one pass in order ends all chains.
LinkedRows::LinkedRows(const Blocks& blocks, Index rows) {
  if (blocks.starts.empty()) return;
  leaders_.resize(rows);
  std::iota(leaders_.begin(), leaders_.end(), 0);
  const auto leader_at = [&](Index place) {
    Index row = blocks.coordinates[place] % rows;
    while (leaders_[row] != row) row = leaders_[row] = leaders_[leaders_[row]];
    return row;
  };
  for (Index block = 0; block < blocks.count(); ++block) {
    for (Index place = blocks.begin(block) + 1; place < blocks.begin(block + 1); ++place) {
      const Index one = leader_at(place - 1);
      const Index other = leader_at(place);
      leaders_[std::max(one, other)] = std::min(one, other);
    }
  }
  for (Index& leader : leaders_) leader = leaders_[leader];
}

void LinkedRows::complete(std::vector<char>& marks) const {
  for (Index row = 0; row < leaders_.size(); ++row) {
    if (marks[row] != 0) marks[leaders_[row]] = 1;
  }
  for (Index row = 0; row < leaders_.size(); ++row) marks[row] = marks[leaders_[row]];
}

}  // namespace proxnewton
