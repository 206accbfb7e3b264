#include "core/data/storages/dense.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

DenseStorage::DenseStorage(DataMatrix matrix, arma::uvec index, bool by_rows, StorageCosts costs)
    : StoredMatrix(matrix.rows(), index.n_elem, static_cast<double>(matrix.rows() * index.n_elem),
                   costs),
      matrix_(std::move(matrix)),
      index_(std::move(index)),
      by_rows_(by_rows),
      row_stride_(by_rows ? matrix_.columns() : 1),
      column_stride_(by_rows ? 1 : matrix_.rows()) {}

void DenseStorage::for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const {
  for_runs({0, rows()}, kRowsPerVisit, [&](Range run) {
    for (Index k = 0; k < columns.size(); ++k) {
      const double* values = column(columns[k]);
      for (Index i = run.begin; i < run.end; ++i) visit(i, k, values[i * row_stride_]);
    }
  });
}

DataMatrix DenseStorage::cut(const Cut& part) const {
  const arma::uvec is = part.rows != nullptr ? *part.rows : first_indices(rows());
  const arma::uvec js = part.columns != nullptr ? *part.columns : first_indices(columns());
  const auto entry = [&](Index i, Index j) {
    return column(js[j])[is[i] * row_stride_] - (part.shift != nullptr ? (*part.shift)[j] : 0);
  };
  const auto out = std::make_shared<Buffer<double>>(is.n_elem * js.n_elem);
  const Index length = (by_rows_ ? js : is).n_elem;
  for_shares((by_rows_ ? is : js).n_elem, static_cast<double>(length), [&](Range lines) {
    for (Index line = lines.begin; line < lines.end; ++line) {
      double* to = out->data() + line * length;
      for (Index k = 0; k < length; ++k) to[k] = by_rows_ ? entry(line, k) : entry(k, line);
    }
  });
  return {out->data(), is.n_elem, js.n_elem, matrix_.storage(), out};
}

}  // namespace proxnewton
