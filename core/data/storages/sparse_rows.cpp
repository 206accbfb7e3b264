#include <numeric>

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

// A counting sort of the chosen entries by column. Each part of the rows has its own counts.
template <class T>
void copy_from_rows(const SparseRows& x, const Selection& selection, int parts,
                    CompactColumns<T>& z) {
  const RowFilter filter(x, selection);
  z.parts = parts;
  z.starts.assign(z.count * parts + 1, 0);
  run_parts(parts, [&](int part) {
    const std::vector<std::uint32_t> counts = filter.counts(share(z.rows, part, parts));
    for (Index j = 0; j < z.count; ++j) z.starts[j * parts + part + 1] = counts[j];
  });
  z.allocate();
  run_parts(parts, [&](int part) {
    std::vector<std::pair<Index, double>> cursors(z.count);
    for (Index j = 0; j < z.count; ++j) {
      cursors[j] = {z.entries(j, part).begin, selection.columns[j].multiplier};
    }
    std::uint32_t* numbers = z.row_numbers.data();
    T* values = z.terms[0].values.data();
    filter.for_each(share(z.rows, part, parts), [&](Index r, Index j, double value) {
      auto& [place, multiplier] = cursors[j];
      numbers[place] = static_cast<std::uint32_t>(r);
      values[place++] = static_cast<T>(value * multiplier);
    });
  });
}

}  // namespace

DataMatrix build_sparse_rows(Index rows, Index columns, double cost,
                             const std::function<Index(Index)>& count,
                             const std::function<void(Index, std::uint32_t*, double*)>& fill) {
  struct Arrays {
    std::vector<std::uint64_t> starts;
    Buffer<std::uint32_t> indices;
    Buffer<double> values;
  };
  const auto out = std::make_shared<Arrays>();
  out->starts.resize(rows + 1);
  for_shares(rows, cost, [&](Range some) {
    for (Index i = some.begin; i < some.end; ++i) out->starts[i + 1] = count(i);
  });
  std::partial_sum(out->starts.begin(), out->starts.end(), out->starts.begin());
  out->indices.reset(out->starts.back());
  out->values.reset(out->starts.back());
  for_shares(rows, cost, [&](Range some) {
    for (Index i = some.begin; i < some.end; ++i) {
      fill(i, out->indices.data() + out->starts[i], out->values.data() + out->starts[i]);
    }
  });
  return DataMatrix(SparseRows{columns, out->starts, out->indices.view(), out->values.view()}, out);
}

SparseRowStorage::SparseRowStorage(const DataMatrix& matrix)
    : StoredMatrix(matrix.rows(), matrix.columns(), static_cast<double>(matrix.values().size()),
                   kSparseRowCosts),
      matrix_(matrix),
      x_(matrix.sparse()) {}

void SparseRowStorage::check_indices(Index row) const {
  const std::uint32_t* indices = x_.indices.data() + x_.starts[row];
  const Index size = x_.starts[row + 1] - x_.starts[row];
  int faults = size > 0 && indices[size - 1] >= columns() ? 1 : 0;
#pragma omp simd reduction(| : faults)
  for (Index k = 1; k < size; ++k) faults |= indices[k] <= indices[k - 1] ? 1 : 0;
  if (faults == 0) return;
  throw InputError("the column indices of sample " + std::to_string(row + 1) +
                   " must rise, and stay below " + std::to_string(columns()));
}

// A column's four moments lie side by side, so that each entry updates one cache line.
ColumnMoments SparseRowStorage::moments(const arma::vec& weights) const {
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

void SparseRowStorage::for_each_entry(std::span<const Index> wanted,
                                      const EntryVisitor& visit) const {
  const std::vector<std::int32_t> positions = positions_in(wanted, columns());
  for (Index i = 0; i < rows(); ++i) {
    for (Index k = x_.starts[i]; k < x_.starts[i + 1]; ++k) {
      if (x_.indices[k] >= columns()) check_indices(i);
      if (positions[x_.indices[k]] >= 0) visit(i, positions[x_.indices[k]], x_.values[k]);
    }
  }
}

DataMatrix SparseRowStorage::cut(const Cut& part) const {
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
  return build_sparse_rows(part.rows != nullptr ? part.rows->n_elem : rows(),
                           all ? columns() : part.columns->n_elem, mean_row_length(*this), count,
                           fill);
}

std::shared_ptr<StoredMatrix> SparseRowStorage::focus(const arma::uvec& columns) {
  return std::make_shared<SparseRowStorage>(cut({.columns = &columns}));
}

std::shared_ptr<StoredMatrix> SparseRowStorage::reordered() const {
  // Beyond this, the copy would take too much memory, and its scattered writes too much time.
  constexpr double kMostEntries = 4e6;
  if (entries() + static_cast<double>(rows()) > kMostEntries) return nullptr;
  return std::make_shared<SparseColumnStorage>(
      std::make_shared<SparseColumnStorage::Arrays>(matrix_), first_indices(columns()));
}

bool SparseRowStorage::copy_entries(const Selection& selection, CompactCopy out) const {
  const int parts =
      threads_for(mean_row_length(*this) * static_cast<double>(selection.chosen.rows.size()));
  std::visit([&](auto* z) { copy_from_rows(x_, selection, parts, *z); }, out);
  return true;
}

std::unique_ptr<GramBuilder> SparseRowStorage::gram_builder(Precision precision,
                                                            double /*cache_bytes*/) const {
  return sparse_gram_builder(precision);
}

// Coefficients and products are transposed, so that a feature's outputs share a cache line.
void SparseRowStorage::run(const MatrixPass& pass, int parts) const {
  constexpr double kEntriesInCache = 10000;
  const Index outputs = pass.outputs();
  const auto lines = [&](Range run) {
    return kernels::SparseLines{x_.starts.data() + run.begin, x_.indices.data(), x_.values.data(),
                                run.size()};
  };
  const auto predict = [&](Range run, const arma::mat& coefficients) {
    arma::mat& prediction = *pass.prediction;
    if (outputs == 1) {
      return kernels::add_dots(lines(run), coefficients.memptr(), prediction.memptr() + run.begin);
    }
    std::vector<double> sums(outputs);
    for (Index i = run.begin; i < run.end; ++i) {
      kernels::add_sparse_lines(lines(run)[i - run.begin], coefficients.memptr(), outputs,
                                sums.data());
      for (Index k = 0; k < outputs; ++k) prediction.at(i, k) += std::exchange(sums[k], 0);
    }
  };
  const auto accumulate = [&](Range run, arma::mat& product) {
    const arma::mat& residual = *pass.residual;
    if (outputs == 1) {
      return kernels::add_lines(lines(run), residual.memptr() + run.begin, product.memptr());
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

}  // namespace proxnewton
