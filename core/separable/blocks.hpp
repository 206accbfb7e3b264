// Small helpers for selecting coordinates and blocks.
#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

// The entries at these coordinates. Empty where `x` is.
inline arma::mat entries_at(const arma::mat& x, const arma::uvec& coordinates) {
  arma::mat some(x.empty() ? 0 : coordinates.n_elem, 1, arma::fill::none);
  for (Index k = 0; k < some.n_elem; ++k) some[k] = x[coordinates[k]];
  return some;
}

// Whether the metric varies within a block, so that its mapping needs UnevenProx.
inline bool is_uneven(std::span<const double> metric) {
  return std::any_of(metric.begin(), metric.end(), [&](double each) { return each != metric[0]; });
}

// The blocks that have these numbers.
inline Blocks blocks_numbered(const Blocks& all, const std::vector<Index>& numbers) {
  std::vector<Index> coordinates;
  std::vector<Index> starts{0};
  for (const Index block : numbers) {
    const Index* first = all.coordinates.memptr() + all.begin(block);
    coordinates.insert(coordinates.end(), first, first + all.size(block));
    starts.push_back(coordinates.size());
  }
  if (all.starts.empty()) starts.clear();
  return {arma::uvec(coordinates), arma::uvec(starts)};
}

}  // namespace proxnewton
