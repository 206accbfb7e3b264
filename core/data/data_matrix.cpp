#include <proxnewton/data_matrix.hpp>

#include <numeric>

#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

struct SparseStorage {
  std::vector<std::uint64_t> starts;
  Buffer<std::uint32_t> indices;
  Buffer<double> values;
};

// Builds sparse rows from each row's length and a function that writes the row.
template <class Count, class Fill>
DataMatrix build_sparse(Index rows, Index columns, double cost, Count count, Fill fill) {
  auto out = std::make_shared<SparseStorage>();
  out->starts.resize(rows + 1);
  for_shares(rows, cost, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) out->starts[i + 1] = count(i);
  });
  std::partial_sum(out->starts.begin(), out->starts.end(), out->starts.begin());
  out->indices.reset(out->starts.back());
  out->values.reset(out->starts.back());
  for_shares(rows, cost, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      fill(i, out->indices.data() + out->starts[i], out->values.data() + out->starts[i]);
    }
  });
  return DataMatrix(SparseRows{columns, out->starts, out->indices.view(), out->values.view()}, out);
}

// Selects whole lines of dense storage, or the same places in every line.
std::shared_ptr<Buffer<double>> select_dense(std::span<const double> values, Index length,
                                             const arma::uvec& chosen, bool whole_lines) {
  const Index lines = whole_lines ? chosen.n_elem : values.size() / std::max<Index>(length, 1);
  const Index width = whole_lines ? length : chosen.n_elem;
  auto out = std::make_shared<Buffer<double>>(lines * width);
  for_shares(lines, static_cast<double>(width), [&](Range range) {
    for (Index line = range.begin; line < range.end; ++line) {
      double* to = out->data() + line * width;
      if (whole_lines) {
        std::copy_n(values.data() + chosen[line] * length, length, to);
      } else {
        for (Index k = 0; k < width; ++k) to[k] = values[line * length + chosen[k]];
      }
    }
  });
  return out;
}

void require_below(const arma::uvec& chosen, Index count, const std::string& what) {
  if (!chosen.empty() && chosen.max() >= count) {
    throw InputError("cannot select " + what + " " + std::to_string(chosen.max()) + " of " +
                     std::to_string(count));
  }
}

double mean_row_length(const DataMatrix& matrix) {
  return static_cast<double>(matrix.values().size()) / static_cast<double>(matrix.rows() + 1);
}

}  // namespace

DataMatrix::DataMatrix(const arma::mat& matrix)
    : DataMatrix(matrix.memptr(), matrix.n_rows, matrix.n_cols, Storage::kByColumns) {}

DataMatrix::DataMatrix(arma::mat&& matrix) {
  auto owned = std::make_shared<const arma::mat>(std::move(matrix));
  *this = DataMatrix(*owned);
  owner_ = std::move(owned);
}

DataMatrix::DataMatrix(const arma::sp_mat& matrix) {
  if (matrix.n_cols > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("a sparse matrix may have at most 2147483647 columns");
  }
  const arma::sp_mat by_rows = matrix.t();
  *this = build_sparse(
      matrix.n_rows, matrix.n_cols, 1,
      [&](Index i) { return by_rows.col_ptrs[i + 1] - by_rows.col_ptrs[i]; },
      [&](Index i, std::uint32_t* indices, double* values) {
        for (Index k = by_rows.col_ptrs[i]; k < by_rows.col_ptrs[i + 1]; ++k) {
          *indices++ = static_cast<std::uint32_t>(by_rows.row_indices[k]);
          *values++ = by_rows.values[k];
        }
      });
}

DataMatrix::DataMatrix(const double* values, Index rows, Index columns, Storage order,
                       std::shared_ptr<const void> owner)
    : rows_(rows), columns_(columns), storage_(order), owner_(std::move(owner)) {
  if (order == Storage::kSparse) throw InputError("dense memory is stored by rows or by columns");
  view_.values = {values, rows * columns};
}

DataMatrix::DataMatrix(const SparseRows& rows, std::shared_ptr<const void> owner)
    : rows_(rows.starts.size() - 1),
      columns_(rows.columns),
      storage_(Storage::kSparse),
      view_(rows),
      owner_(std::move(owner)) {
  if (rows.starts.empty() || rows.starts.front() != 0 || rows.starts.back() != rows.values.size() ||
      rows.indices.size() != rows.values.size() ||
      !std::is_sorted(rows.starts.begin(), rows.starts.end())) {
    throw InputError("sparse rows: the starts must rise from 0 to the count of indices and values");
  }
}

arma::mat DataMatrix::to_dense() const {
  if (storage_ == Storage::kByColumns) return {values().data(), rows_, columns_};
  if (storage_ == Storage::kByRows) return arma::mat(values().data(), columns_, rows_).t();
  arma::mat dense(rows_, columns_, arma::fill::zeros);
  for (Index i = 0; i < rows_; ++i) {
    for (Index k = view_.starts[i]; k < view_.starts[i + 1]; ++k) {
      dense(i, view_.indices[k]) = view_.values[k];
    }
  }
  return dense;
}

DataMatrix DataMatrix::select_rows(const arma::uvec& rows) const {
  require_below(rows, rows_, "row");
  if (storage_ != Storage::kSparse) {
    const bool by_rows = storage_ == Storage::kByRows;
    auto out = select_dense(values(), by_rows ? columns_ : rows_, rows, by_rows);
    return {out->data(), rows.n_elem, columns_, storage_, out};
  }
  const auto length = [&](Index i) { return view_.starts[rows[i] + 1] - view_.starts[rows[i]]; };
  return build_sparse(rows.n_elem, columns_, mean_row_length(*this), length,
                      [&](Index i, std::uint32_t* indices, double* values) {
                        const Index start = view_.starts[rows[i]];
                        std::copy_n(view_.indices.data() + start, length(i), indices);
                        std::copy_n(view_.values.data() + start, length(i), values);
                      });
}

DataMatrix DataMatrix::select_columns(const arma::uvec& columns) const {
  require_below(columns, columns_, "column");
  if (storage_ != Storage::kSparse) {
    const bool by_rows = storage_ == Storage::kByRows;
    auto out = select_dense(values(), by_rows ? columns_ : rows_, columns, !by_rows);
    return {out->data(), rows_, columns.n_elem, storage_, out};
  }
  std::vector<std::int32_t> place(columns_, -1);
  for (Index j = 0; j < columns.n_elem; ++j) place[columns[j]] = static_cast<std::int32_t>(j);
  return build_sparse(
      rows_, columns.n_elem, mean_row_length(*this),
      [&](Index i) {
        Index count = 0;
        for (Index k = view_.starts[i]; k < view_.starts[i + 1]; ++k) {
          count += static_cast<Index>(place[view_.indices[k]] >= 0);
        }
        return count;
      },
      [&](Index i, std::uint32_t* indices, double* values) {
        // Free of branches: each entry is written, and kept only if its column is chosen.
        Index end = view_.starts[i + 1];
        while (end > view_.starts[i] && place[view_.indices[end - 1]] < 0) --end;
        for (Index k = view_.starts[i], kept = 0; k < end; ++k) {
          const std::int32_t column = place[view_.indices[k]];
          indices[kept] = static_cast<std::uint32_t>(column);
          values[kept] = view_.values[k];
          kept += static_cast<Index>(column >= 0);
        }
      });
}

arma::mat DataMatrix::times(const arma::mat& coefficients) const {
  if (coefficients.n_rows != columns_) {
    throw InputError("the data have " + std::to_string(columns_) + " columns, but there are " +
                     std::to_string(coefficients.n_rows) + " coefficients");
  }
  auto* memory = const_cast<double*>(values().data());  // Armadillo has no read-only view.
  if (storage_ == Storage::kByColumns) {
    return arma::mat(memory, rows_, columns_, false, true) * coefficients;
  }
  if (storage_ == Storage::kByRows) {
    return arma::mat(memory, columns_, rows_, false, true).t() * coefficients;
  }
  arma::mat product(rows_, coefficients.n_cols, arma::fill::none);
  const double cost = mean_row_length(*this) * static_cast<double>(coefficients.n_cols);
  for_shares(rows_, cost, [&](Range range) {
    for (Index c = 0; c < coefficients.n_cols; ++c) {
      for (Index i = range.begin; i < range.end; ++i) {
        double sum = 0;
        for (Index k = view_.starts[i]; k < view_.starts[i + 1]; ++k) {
          sum += view_.values[k] * coefficients.at(view_.indices[k], c);
        }
        product.at(i, c) = sum;
      }
    }
  });
  return product;
}

}  // namespace proxnewton
