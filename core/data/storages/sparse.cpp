#include "core/data/storages/sparse.hpp"

namespace proxnewton {

NativeArrays build_sparse_lines(Index lines, Index width, double cost,
                                const std::function<Index(Index)>& count,
                                const std::function<void(Index, std::uint32_t*, double*)>& fill) {
  const auto out = std::make_shared<SparseMemory>(lines);
  for_shares(lines, cost, [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) out->starts[k + 1] = count(k);
  });
  out->allocate();
  for_shares(lines, cost, [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) {
      fill(k, out->indices.data() + out->starts[k], out->values.data() + out->starts[k]);
    }
  });
  return SparseMemory::view(out, width);
}

NativeArrays sparse_arrays(const DataMatrix& matrix) {
  const SparseRows& x = matrix.sparse();
  return {x.columns, x.starts, x.indices.data(), x.values.data(),
          std::make_shared<DataMatrix>(matrix)};
}

DataMatrix sparse_copy(const StoredMatrix& x) {
  const arma::uvec all = first_indices(x.columns());
  const auto out = std::make_shared<SparseMemory>(x.rows());
  x.for_each_entry(all, [&](Index i, Index /*j*/, double /*value*/) { ++out->starts[i + 1]; });
  out->allocate();
  std::vector<std::uint64_t> cursors = out->starts;
  x.for_each_entry(all, [&](Index i, Index j, double value) {
    out->indices[cursors[i]] = static_cast<std::uint32_t>(j);
    out->values[cursors[i]++] = value;
  });
  return matrix_by_rows(SparseMemory::view(out, x.columns()));
}

}  // namespace proxnewton
