// Small helpers for selecting coordinates and blocks.
#pragma once

#include <cstring>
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
  // Each entry has the bits of the next.
  return metric.size() > 1 &&
         std::memcmp(metric.data(), metric.data() + 1, metric.size_bytes() - sizeof(double)) != 0;
}

// The blocks that have these numbers.
inline Blocks blocks_numbered(const Blocks& all, const std::vector<Index>& numbers) {
  Blocks some;
  Index size = numbers.size();
  if (!all.starts.empty()) {
    some.starts.zeros(numbers.size() + 1);
    for (Index k = 0; k < numbers.size(); ++k) {
      some.starts[k + 1] = some.starts[k] + all.size(numbers[k]);
    }
    size = some.starts.back();
  }
  some.coordinates.set_size(size);
  Index* out = some.coordinates.memptr();
  for (const Index block : numbers) {
    out = std::copy_n(all.coordinates.memptr() + all.begin(block), all.size(block), out);
  }
  return some;
}

}  // namespace proxnewton
