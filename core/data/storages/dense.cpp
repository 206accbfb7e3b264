#include "core/data/storages/dense.hpp"

#include "core/data/opaque_matrix.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

StorageCosts dense_costs(double bytes_per_entry, double largest_focus, bool by_rows) {
  StorageCosts costs = kDenseCosts;
  costs.by_rows = by_rows;
  costs.bytes_per_entry = bytes_per_entry;
  costs.largest_focus = largest_focus;
  return costs;
}

}  // namespace

DenseArray<double> dense_array(const DataMatrix& matrix) {
  return {matrix.values().data(), matrix.rows(), matrix.columns(),
          matrix.storage() == DataMatrix::Storage::kByRows, std::make_shared<DataMatrix>(matrix)};
}

const DenseArray<float>& single_array(const DataMatrix& matrix) {
  return OpaqueMatrix::arrays<DenseArray<float>>(matrix);
}

DataMatrix matrix_of(const DenseArray<double>& array) {
  using Storage = DataMatrix::Storage;
  return {array.values, array.rows, array.columns,
          array.by_rows ? Storage::kByRows : Storage::kByColumns, array.owner};
}

DataMatrix matrix_of(const DenseArray<float>& array) {
  using Storage = DataMatrix::Storage;
  return OpaqueMatrix::make(
      array.rows, array.columns, array.by_rows ? Storage::kSingleByRows : Storage::kSingleByColumns,
      [array] { return dense_storage(array); }, array);
}

template <class T>
std::shared_ptr<StoredMatrix> dense_storage(const DenseArray<T>& x) {
  if (x.by_rows) return std::make_shared<DenseRowStorage<T>>(x);
  return std::make_shared<DenseColumnStorage<T>>(x, first_indices(x.columns));
}

template <class T>
DenseStorage<T>::DenseStorage(DenseArray<T> x, arma::uvec index, double largest_focus)
    : StoredMatrix(x.rows, index.n_elem, static_cast<double>(x.rows * index.n_elem),
                   dense_costs(sizeof(T), largest_focus, x.by_rows)),
      x_(std::move(x)),
      index_(std::move(index)),
      row_stride_(x_.by_rows ? x_.columns : 1),
      column_stride_(x_.by_rows ? 1 : x_.rows) {}

template <class T>
void DenseStorage<T>::for_each_entry(std::span<const Index> columns,
                                     const EntryVisitor& visit) const {
  for_runs({0, rows()}, kRowsPerVisit, [&](Range run) {
    for (Index k = 0; k < columns.size(); ++k) {
      const T* values = column(columns[k]);
      for (Index i = run.begin; i < run.end; ++i) visit(i, k, values[i * row_stride_]);
    }
  });
}

// Shifted values need double precision.
template <class T>
DataMatrix DenseStorage<T>::cut(const Cut& part) const {
  return part.shift != nullptr ? cut_into<double>(part) : cut_into<T>(part);
}

template <class T>
template <class Out>
DataMatrix DenseStorage<T>::cut_into(const Cut& part) const {
  const arma::uvec is = part.rows != nullptr ? *part.rows : first_indices(rows());
  const arma::uvec js = part.columns != nullptr ? *part.columns : first_indices(columns());
  const auto entry = [&](Index i, Index j) {
    const double shift = part.shift != nullptr ? (*part.shift)[j] : 0;
    return static_cast<Out>(column(js[j])[is[i] * row_stride_] - shift);
  };
  const bool by_rows = x_.by_rows;
  const auto out = std::make_shared<Buffer<Out>>(is.n_elem * js.n_elem);
  const Index length = (by_rows ? js : is).n_elem;
  for_shares((by_rows ? is : js).n_elem, static_cast<double>(length), [&](Range lines) {
    for (Index line = lines.begin; line < lines.end; ++line) {
      Out* to = out->data() + line * length;
      for (Index k = 0; k < length; ++k) to[k] = by_rows ? entry(line, k) : entry(k, line);
    }
  });
  return matrix_of(DenseArray<Out>{out->data(), is.n_elem, js.n_elem, by_rows, out});
}

template class DenseStorage<double>;
template class DenseStorage<float>;
template std::shared_ptr<StoredMatrix> dense_storage(const DenseArray<double>&);
template std::shared_ptr<StoredMatrix> dense_storage(const DenseArray<float>&);

}  // namespace proxnewton
