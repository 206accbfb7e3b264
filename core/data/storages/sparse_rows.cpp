#include "core/data/sample/compact_columns.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/data/storages/passes.hpp"
#include "core/data/storages/row_filter.hpp"
#include "core/data/storages/sparse.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

double mean_row_length(const StoredMatrix& x) {
  return x.entries() / static_cast<double>(std::max<Index>(x.rows(), 1));
}

}  // namespace

template <class I, class V>
SparseRowStorage<I, V>::SparseRowStorage(const SparseArrays<I, V>& x)
    : StoredMatrix(x.lines(), x.width, static_cast<double>(x.starts.back() - x.starts.front()),
                   kSparseRowCosts),
      x_(x) {}

template <class I, class V>
void SparseRowStorage<I, V>::check_indices(Index row) const {
  if (x_[row].is_valid(columns())) return;
  throw InputError("the column indices of sample " + std::to_string(row + 1) +
                   " must rise, and stay below " + std::to_string(columns()));
}

// A column's four moments lie side by side, so that each entry updates one cache line.
template <class I, class V>
ColumnMoments SparseRowStorage<I, V>::moments(const arma::vec& weights) const {
  using Pair = double __attribute__((vector_size(16)));
  return moments_by_rows(*this, [&](Range some) {
    std::vector<std::array<Pair, 2>> sums(columns());
    for (Index i = some.begin; i < some.end; ++i) {
      check_indices(i);
      const double weight = weights[i];
      for (Index k = x_.starts[i], end = x_.starts[i + 1]; k < end; ++k) {
        const double value = x_.values[k];
        auto& [square_and_largest, sum_and_count] = sums[x_.indices[k]];
        const Pair summed = square_and_largest + Pair{weight * value * value, 0};
        const Pair size{0, std::abs(value)};
        square_and_largest = size > summed ? size : summed;
        sum_and_count += Pair{weight * value, 1};
      }
    }
    ColumnMoments moments(columns());
    for (Index j = 0; j < columns(); ++j) {
      moments.square[j] = sums[j][0][0];
      moments.largest[j] = sums[j][0][1];
      moments.sum[j] = sums[j][1][0];
      moments.count[j] = sums[j][1][1];
    }
    return moments;
  });
}

template <class I, class V>
void SparseRowStorage<I, V>::for_each_entry(std::span<const Index> wanted,
                                            const EntryVisitor& visit) const {
  const std::vector<std::int32_t> positions = positions_in(wanted, columns());
  for (Index i = 0; i < rows(); ++i) {
    for (Index k = x_.starts[i]; k < x_.starts[i + 1]; ++k) {
      if (x_.indices[k] >= columns()) check_indices(i);
      if (positions[x_.indices[k]] >= 0) visit(i, positions[x_.indices[k]], x_.values[k]);
    }
  }
}

template <class I, class V>
DataMatrix SparseRowStorage<I, V>::cut(const Cut& part) const {
  const bool all = part.columns == nullptr;
  const auto positions = all ? std::vector<std::int32_t>() : positions_in(*part.columns, columns());
  const auto position = [&](Index k) {
    return all ? static_cast<std::int32_t>(x_.indices[k]) : positions[x_.indices[k]];
  };
  const auto entries_of_row = [&](Index r) {
    const Index i = part.rows != nullptr ? (*part.rows)[r] : r;
    return Range{x_.starts[i], x_.starts[i + 1]};
  };
  const auto count = [&](Index r) {
    const Range row = entries_of_row(r);
    Index kept = 0;
    for (Index k = row.begin; k < row.end; ++k) kept += static_cast<Index>(position(k) >= 0);
    return kept;
  };
  // Free of branches: each entry is written, and the next one overwrites it unless it is kept.
  const auto fill = [&](Index r, std::uint32_t* indices, double* values) {
    Range row = entries_of_row(r);
    while (row.size() > 0 && position(row.end - 1) < 0) --row.end;
    Index kept = 0;
    for (Index k = row.begin; k < row.end; ++k) {
      const std::int32_t j = position(k);
      indices[kept] = static_cast<std::uint32_t>(j);
      values[kept] = x_.values[k];
      kept += static_cast<Index>(j >= 0);
    }
    for (Index k = 0; part.shift != nullptr && k < kept; ++k)
      values[k] -= (*part.shift)[indices[k]];
  };
  return matrix_by_rows(build_sparse_lines(part.rows != nullptr ? part.rows->n_elem : rows(),
                                           all ? columns() : part.columns->n_elem,
                                           mean_row_length(*this), count, fill));
}

template <class I, class V>
std::shared_ptr<StoredMatrix> SparseRowStorage<I, V>::focus(const arma::uvec& columns) {
  return stored(cut({.columns = &columns}));
}

// A counting sort by column. Each part of the rows has its own cursors.
template <class I, class V>
NativeArrays SparseRowStorage<I, V>::by_columns() const {
  const int parts = threads_for(entries() - static_cast<double>(columns()));
  std::vector<std::vector<std::uint32_t>> cursors(parts);
  run_parts(parts, [&](int part) {
    cursors[part].resize(columns());
    const Range some = share(rows(), part, parts);
    for (Index i = some.begin; i < some.end; ++i) {
      check_indices(i);
      for (Index k = x_.starts[i], end = x_.starts[i + 1]; k < end; ++k)
        ++cursors[part][x_.indices[k]];
    }
  });
  const auto out = std::make_shared<SparseMemory>(columns());
  std::uint32_t total = 0;
  for (Index j = 0; j < columns(); ++j) {
    const std::uint32_t start = total;
    for (auto& cursor : cursors) total += std::exchange(cursor[j], total);
    out->starts[j + 1] = total - start;
  }
  out->allocate();
  run_parts(parts, [&](int part) {
    std::uint32_t* cursor = cursors[part].data();
    std::uint32_t* numbers = out->indices.data();
    double* values = out->values.data();
    const Range some = share(rows(), part, parts);
    for (Index i = some.begin; i < some.end; ++i) {
      for (Index k = x_.starts[i], end = x_.starts[i + 1]; k < end; ++k) {
        const std::uint32_t place = cursor[x_.indices[k]]++;
        numbers[place] = static_cast<std::uint32_t>(i);
        values[place] = x_.values[k];
      }
    }
  });
  return SparseMemory::view(out, rows());
}

template <class I, class V>
std::shared_ptr<StoredMatrix> SparseRowStorage<I, V>::reordered() const {
  // Beyond this, the copy would take too much memory, and its scattered writes too much time.
  constexpr double kMostEntries = 4e6;
  if (entries() + static_cast<double>(rows()) > kMostEntries) return nullptr;
  return stored(matrix_by_columns(by_columns()));
}

template <class I, class V>
std::shared_ptr<StoredMatrix> SparseRowStorage<I, V>::run_of_rows(Range run) const {
  SparseArrays<I, V> some = x_;
  some.starts = x_.starts.subspan(run.begin, run.size() + 1);
  return std::make_shared<SparseRowStorage>(some);
}

template <class I, class V>
std::shared_ptr<StoredMatrix> SparseRowStorage<I, V>::copy_by_columns(
    const arma::uvec& wanted, const arma::vec& counts) const {
  const auto out = std::make_shared<SparseMemory>(wanted.n_elem);
  for (Index k = 0; k < wanted.n_elem; ++k)
    out->starts[k + 1] = static_cast<Index>(counts[wanted[k]]);
  out->allocate();
  std::vector<std::uint64_t> cursors = out->starts;
  for_each_entry(wanted, [&](Index i, Index k, double value) {
    out->indices[cursors[k]] = static_cast<std::uint32_t>(i);
    out->values[cursors[k]++] = value;
  });
  return stored(matrix_by_columns(SparseMemory::view(out, rows())));
}

template <class I, class V>
bool SparseRowStorage<I, V>::copy_entries(const Selection& selection, CompactCopy out) const {
  const int parts =
      threads_for(mean_row_length(*this) * static_cast<double>(selection.chosen.rows.size()));
  const RowFilter<I, V> filter(x_, selection);
  std::visit([&](auto* z) { copy_filtered(filter, selection, parts, *z); }, out);
  return true;
}

template <class I, class V>
std::unique_ptr<GramBuilder> SparseRowStorage<I, V>::gram_builder(Precision precision,
                                                                  double /*cache_bytes*/) const {
  return sparse_gram_builder(precision);
}

// Coefficients and products are transposed, so that a feature's outputs share a cache line.
template <class I, class V>
void SparseRowStorage<I, V>::run(const MatrixPass& pass, int parts) const {
  constexpr double kEntriesInCache = 10000;
  const Index outputs = pass.outputs();
  const auto predict = [&](Range run, const arma::mat& coefficients) {
    arma::mat& prediction = *pass.prediction;
    if (outputs == 1) {
      return x_.add_dots(run, coefficients.memptr(), prediction.memptr() + run.begin);
    }
    std::vector<double> sums(outputs);
    for (Index i = run.begin; i < run.end; ++i) {
      x_[i].add_product(coefficients.memptr(), outputs, sums.data());
      for (Index k = 0; k < outputs; ++k) prediction.at(i, k) += std::exchange(sums[k], 0);
    }
  };
  const auto accumulate = [&](Range run, arma::mat& product) {
    const arma::mat& residual = *pass.residual;
    if (outputs == 1) {
      return x_.add_lines(run, residual.memptr() + run.begin, product.memptr());
    }
    std::vector<double> row(outputs);
    for (Index i = run.begin; i < run.end; ++i) {
      for (Index k = 0; k < outputs; ++k) row[k] = residual.at(i, k);
      for (Index e = x_.starts[i]; e < x_.starts[i + 1]; ++e) {
        double* sums = product.colptr(x_.indices[e]);
        const double value = x_.values[e];
#pragma omp simd
        for (Index k = 0; k < outputs; ++k) sums[k] += value * row[k];
      }
    }
  };
  pass_by_rows(*this, pass, parts, {kEntriesInCache, true, predict, accumulate});
}

template class SparseRowStorage<std::uint32_t, double>;
template class SparseRowStorage<std::uint32_t, float>;
template class SparseRowStorage<std::uint64_t, double>;
template class SparseRowStorage<std::uint64_t, float>;

}  // namespace proxnewton
