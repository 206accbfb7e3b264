// One matrix in every storage. Add a new storage to kStorageMakers.
#pragma once

#include <proxnewton/storages.hpp>

#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {

// Columns of a table: 0 stands for numbers, and any other count for a category's levels.
using TableShape = std::vector<Index>;

// Numbers that single precision holds, of which 40% are zero, and indicators. A fifth of the rows
// have no level.
inline arma::mat random_table(Index rows, const TableShape& shape, Random& random) {
  arma::mat x(rows, 0);
  for (const Index levels : shape) {
    arma::mat block(rows, levels);
    if (levels == 0) block = arma::round(1024 * random.sparse(rows, 1, 0.6)) / 1024;
    for (Index i = 0; i < rows && levels > 0; ++i) {
      if (random.below(5) > 0) block(i, random.below(levels)) = 1;
    }
    x.insert_cols(x.n_cols, block);
  }
  return x;
}

template <class Code>
DataMatrix as_table(const arma::mat& x, const TableShape& shape) {
  const auto memory = std::make_shared<std::pair<arma::mat, std::vector<Code>>>(
      x, std::vector<Code>(x.n_rows * shape.size(), -1));
  std::vector<TableColumn> columns;
  Index first = 0;
  for (const Index levels : shape) {
    const std::span codes = std::span(memory->second).subspan(columns.size() * x.n_rows, x.n_rows);
    for (Index k = 0; k < levels * x.n_rows; ++k) {
      if (x[first * x.n_rows + k] == 1) codes[k % x.n_rows] = static_cast<Code>(k / x.n_rows);
    }
    if (levels == 0) {
      columns.emplace_back(std::span<const double>(memory->first.colptr(first), x.n_rows));
    } else {
      columns.emplace_back(CategoryColumn{std::span<const Code>(codes), levels});
    }
    first += std::max<Index>(levels, 1);
  }
  return table_matrix(columns, memory);
}

template <DataMatrix::Storage kOrder>
DataMatrix as_single(const arma::mat& x, const TableShape& /*shape*/) {
  const arma::mat lines = kOrder == DataMatrix::Storage::kByRows ? x.t() : x;
  const auto values = std::make_shared<std::vector<float>>(lines.begin(), lines.end());
  return single_precision_matrix(values->data(), x.n_rows, x.n_cols, kOrder, values);
}

template <DataMatrix::Storage kOrder, class I, class V>
DataMatrix as_compressed(const arma::mat& x, const TableShape& /*shape*/) {
  const arma::sp_mat lines(kOrder == DataMatrix::Storage::kByRows ? arma::mat(x.t()) : x);
  const std::vector<I> starts(lines.col_ptrs, lines.col_ptrs + lines.n_cols + 1);
  const auto memory = std::make_shared<std::pair<std::vector<I>, std::vector<V>>>();
  memory->first.assign(lines.row_indices, lines.row_indices + lines.n_nonzero);
  memory->second.assign(lines.values, lines.values + lines.n_nonzero);
  return compressed_matrix({x.n_rows, x.n_cols, kOrder, starts, memory->first, memory->second},
                           memory);
}

template <DataMatrix::Storage kStorage>
DataMatrix as_plain(const arma::mat& x, const TableShape& /*shape*/) {
  return stored_as(x, kStorage);
}

inline const std::map<std::string, DataMatrix (*)(const arma::mat&, const TableShape&)>
    kStorageMakers{{"dense by columns", as_plain<kStorages[0]>},
                   {"dense by rows", as_plain<kStorages[1]>},
                   {"sparse", as_plain<kStorages[2]>},
                   {"single by columns", as_single<kStorages[0]>},
                   {"single by rows", as_single<kStorages[1]>},
                   {"CSC, 32 bits, double", as_compressed<kStorages[0], std::int32_t, double>},
                   {"CSC, 32 bits, single", as_compressed<kStorages[0], std::int32_t, float>},
                   {"CSC, 64 bits, double", as_compressed<kStorages[0], std::int64_t, double>},
                   {"CSC, 64 bits, single", as_compressed<kStorages[0], std::int64_t, float>},
                   {"CSR, 32 bits, single", as_compressed<kStorages[1], std::int32_t, float>},
                   {"CSR, 64 bits, double", as_compressed<kStorages[1], std::int64_t, double>},
                   {"CSR, 64 bits, single", as_compressed<kStorages[1], std::int64_t, float>},
                   {"table, 8 bits", as_table<std::int8_t>},
                   {"table, 32 bits", as_table<std::int32_t>}};

}  // namespace proxnewton::testing
