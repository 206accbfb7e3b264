#include "problems/losses/logdet/sparse_symmetric.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

SparseSymmetric::SparseSymmetric(const arma::mat& x) {
  for (Index j = 0; j < x.n_cols; ++j) {
    for_each_outside(x.colptr(j), {}, nullptr, x.n_rows, [&](Index i) {
      rows.push_back(static_cast<std::uint32_t>(i));
      values.push_back(x.at(i, j));
    });
    starts.push_back(rows.size());
  }
  // Checks symmetry in one pass: column by column, the entries met in row i must be those of
  // column i, in order.
  std::vector<Index> next(starts.begin(), starts.end() - 1);
  for (Index j = 0; j < order(); ++j) {
    for (Index k = starts[j]; k < starts[j + 1]; ++k) {
      const Index image = next[rows[k]]++;
      if (image < starts[rows[k] + 1] && rows[image] == j &&
          (values[image] == values[k] || std::isnan(values[k]))) {
        continue;
      }
      *this = SparseSymmetric((x + x.t()) / 2);
      return;
    }
  }
}

}  // namespace proxnewton
