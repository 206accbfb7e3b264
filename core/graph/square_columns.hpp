#pragma once

#include <numeric>
#include <proxnewton/base.hpp>

#include "core/runtime/parallel.hpp"

namespace proxnewton {

// A sparse square matrix in compressed columns, which is built column by column.
template <class T>
struct SquareColumns {
  Index order() const { return starts.size() - 1; }
  Index size() const { return rows.size(); }
  // The places of a column's entries.
  Range column(Index j) const { return {starts[j], starts[j + 1]}; }
  // In an upper triangle with rising rows, that of the diagonal.
  Index last_place(Index j) const { return starts[j + 1] - 1; }

  void add(Index row, T value) {
    rows.push_back(static_cast<std::uint32_t>(row));
    values.push_back(value);
  }
  void end_column() { starts.push_back(rows.size()); }

  // Calls visit(row, column, place) for every entry, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Index j = 0; j < order(); ++j) {
      for (Index k = starts[j]; k < starts[j + 1]; ++k) visit(Index{rows[k]}, j, k);
    }
  }

  bool operator==(const SquareColumns&) const = default;

  std::vector<Index> starts{0};
  std::vector<std::uint32_t> rows;
  std::vector<T> values;
};

// The matrix of the entries that `list` passes to its argument as (row, column, value). It is
// called twice, and each column keeps their order.
template <class T, class List>
SquareColumns<T> sorted_into_columns(Index order, List list) {
  SquareColumns<T> out;
  out.starts.assign(order + 2, 0);
  list([&](Index /*row*/, Index column, T /*value*/) { ++out.starts[column + 2]; });
  std::partial_sum(out.starts.begin(), out.starts.end(), out.starts.begin());
  out.rows.resize(out.starts.back());
  out.values.resize(out.starts.back());
  list([&](Index row, Index column, T value) {
    const Index place = out.starts[column + 1]++;
    out.rows[place] = static_cast<std::uint32_t>(row);
    out.values[place] = value;
  });
  out.starts.pop_back();
  return out;
}

// Both triangles of a symmetric matrix, from the upper one. Rows that rose still do.
template <class T>
SquareColumns<T> both_triangles(const SquareColumns<T>& upper) {
  return sorted_into_columns<T>(upper.order(), [&](auto put) {
    upper.for_each([&](Index i, Index j, Index k) {
      put(i, j, upper.values[k]);
      if (i != j) put(j, i, upper.values[k]);
    });
  });
}

}  // namespace proxnewton
