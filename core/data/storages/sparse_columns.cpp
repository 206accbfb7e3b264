#include "core/data/sample/compact_columns.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/data/storages/passes.hpp"
#include "core/data/storages/sparse.hpp"

namespace proxnewton {
namespace {

double entries_in(const SparseColumnStorage::Arrays& x, const arma::uvec& columns) {
  Index entries = 0;
  for (const Index j : columns) entries += x.column(j).size;
  return static_cast<double>(entries);
}

// Columns differ widely in length, so threads take short runs of them in turn.
void for_column_runs(const StoredMatrix& x, const std::function<void(Range)>& task) {
  constexpr Index kRun = 16;
  const int parts = threads_for(x.costs().pass_per_entry * x.entries());
  run_parts(parts, [&](int part) {
    for (Index first = part * kRun; first < x.columns(); first += parts * kRun) {
      task({first, std::min(first + kRun, x.columns())});
    }
  });
}

}  // namespace

// A counting sort by column. Each part of the rows has its own cursors.
SparseColumnStorage::Arrays::Arrays(const DataMatrix& matrix)
    : by_rows(matrix),
      starts(matrix.columns() + 1),
      rows(matrix.values().size()),
      values(matrix.values().size()) {
  const SparseRowStorage source(matrix);
  const SparseRows& x = matrix.sparse();
  const int parts = threads_for(source.entries() - static_cast<double>(x.columns));
  std::vector<std::vector<std::uint32_t>> cursors(parts);
  run_parts(parts, [&](int part) {
    cursors[part].resize(x.columns);
    const Range some = share(matrix.rows(), part, parts);
    for (Index i = some.begin; i < some.end; ++i) {
      source.check_indices(i);
      for (Index k = x.starts[i], end = x.starts[i + 1]; k < end; ++k)
        ++cursors[part][x.indices[k]];
    }
  });
  std::uint32_t total = 0;
  for (Index j = 0; j < x.columns; ++j) {
    for (auto& cursor : cursors) total += std::exchange(cursor[j], total);
    starts[j + 1] = total;
  }
  run_parts(parts, [&](int part) {
    std::uint32_t* cursor = cursors[part].data();
    const Range some = share(matrix.rows(), part, parts);
    for (Index i = some.begin; i < some.end; ++i) {
      for (Index k = x.starts[i], end = x.starts[i + 1]; k < end; ++k) {
        const std::uint32_t place = cursor[x.indices[k]]++;
        rows[place] = static_cast<std::uint32_t>(i);
        values[place] = x.values[k];
      }
    }
  });
}

kernels::Entries<double> SparseColumnStorage::Arrays::column(Index j, Range some_rows) const {
  const std::uint32_t* first = rows.data() + starts[j];
  const std::uint32_t* last = rows.data() + starts[j + 1];
  if (first != last && *first < some_rows.begin) {
    first = std::lower_bound(first, last, some_rows.begin);
  }
  if (first != last && last[-1] >= some_rows.end)
    last = std::lower_bound(first, last, some_rows.end);
  return {first, values.data() + (first - rows.data()), static_cast<Index>(last - first)};
}

SparseColumnStorage::SparseColumnStorage(std::shared_ptr<const Arrays> arrays, arma::uvec index)
    : StoredMatrix(arrays->by_rows.rows(), index.n_elem, entries_in(*arrays, index),
                   kSparseColumnCosts),
      x_(std::move(arrays)),
      index_(std::move(index)) {}

ColumnMoments SparseColumnStorage::moments(const arma::vec& weights) const {
  ColumnMoments moments(columns());
  for_column_runs(*this, [&](Range run) {
    for (Index j = run.begin; j < run.end; ++j) {
      const auto [numbers, values, size] = x_->column(index_[j]);
      double sum = 0;
      double square = 0;
      double largest = 0;
      for (Index k = 0; k < size; ++k) {
        const double weighted = weights[numbers[k]] * values[k];
        sum += weighted;
        square += weighted * values[k];
        largest = std::max(largest, std::abs(values[k]));
      }
      moments.sum[j] = sum;
      moments.square[j] = square;
      moments.largest[j] = largest;
      moments.count[j] = static_cast<double>(size);
    }
  });
  return moments;
}

void SparseColumnStorage::for_each_entry(std::span<const Index> columns,
                                         const EntryVisitor& visit) const {
  for (Index k = 0; k < columns.size(); ++k) {
    const auto [numbers, values, size] = x_->column(index_[columns[k]]);
    for (Index e = 0; e < size; ++e) visit(numbers[e], k, values[e]);
  }
}

DataMatrix SparseColumnStorage::cut(const Cut& part) const {
  const arma::uvec columns = part.columns != nullptr ? index_.elem(*part.columns) : index_;
  return SparseRowStorage(x_->by_rows).cut({part.rows, &columns, part.shift});
}

std::shared_ptr<StoredMatrix> SparseColumnStorage::focus(const arma::uvec& columns) {
  return std::make_shared<SparseColumnStorage>(x_, arma::uvec(index_.elem(columns)));
}

// Each part of a column gets room for all of its stored entries, and uses that of the chosen rows.
template <class T>
void SparseColumnStorage::copy_into(const Selection& selection, CompactColumns<T>& z) const {
  const std::vector<Index>& chosen = selection.chosen.rows;
  Index stored_entries = 0;
  for (const ChosenColumn& column : selection.columns) {
    if (column.place != kNowhere) stored_entries += x_->column(index_[column.place]).size;
  }
  const int parts = z.parts = threads_for(static_cast<double>(stored_entries * z.rows) /
                                          static_cast<double>(std::max<Index>(rows(), 1)));
  std::vector<kernels::Entries<double>> sources(z.count * parts);
  z.starts.assign(sources.size() + 1, 0);
  for (Index k = 0; k < sources.size(); ++k) {
    const Index place = selection.columns[k / parts].place;
    const Range run = share(z.rows, static_cast<int>(k % parts), parts);
    if (place == kNowhere || run.size() == 0) continue;
    sources[k] = x_->column(index_[place], {chosen[run.begin], chosen[run.end - 1] + 1});
    z.starts[k + 1] = sources[k].size;
  }
  z.allocate();
  const std::vector<std::int32_t> positions = positions_in(chosen, rows());
  run_parts(parts, [&](int part) {
    T* values = z.terms[0].values.data();
    std::uint32_t* numbers = z.row_numbers.data();
    for (Index j = 0; j < z.count; ++j) {
      const double multiplier = selection.columns[j].multiplier;
      const kernels::Entries<double> source = sources[j * parts + part];
      Index end = z.entries(j, part).begin;
      for (Index k = 0; k < source.size; ++k) {
        const std::int32_t position = positions[source.indices[k]];
        numbers[end] = static_cast<std::uint32_t>(position);
        values[end] = static_cast<T>(source.values[k] * multiplier);
        end += position >= 0 ? 1 : 0;
      }
      z.ends[j * parts + part] = end;
    }
  });
}

bool SparseColumnStorage::copy_entries(const Selection& selection, CompactCopy out) const {
  std::visit([&](auto* z) { copy_into(selection, *z); }, out);
  return true;
}

std::unique_ptr<GramBuilder> SparseColumnStorage::gram_builder(Precision precision,
                                                               double /*cache_bytes*/) const {
  return sparse_gram_builder(precision);
}

void SparseColumnStorage::run(const MatrixPass& pass, int parts) const {
  predict_by_columns(
      pass, index_, rows(), parts, rows(), [&](const Support& support, Range some, double* sums) {
        for (Index k = 0; k < support.columns.size(); ++k) {
          kernels::add(support.coefficients[k], x_->column(support.columns[k], some), sums);
        }
      });
  if (pass.product == nullptr) return;
  arma::mat& product = *pass.product;
  const Index outputs = pass.outputs();
  if (outputs == 1) {
    return for_column_runs(*this, [&](Range run) {
      for (Index j = run.begin; j < run.end; ++j) {
        product[j] = kernels::dot(x_->column(index_[j]), pass.residual->memptr());
      }
    });
  }
  // A sample's residuals lie side by side, padded to whole vectors.
  constexpr Index kLanes = 4;
  const Index width = round_up(outputs, kLanes);
  Buffer<double> by_samples(width * rows());
  for_shares(rows(), static_cast<double>(kLanes * width), [&](Range some) {
    for (Index i = some.begin; i < some.end; ++i) {
      for (Index k = 0; k < width; ++k) {
        by_samples[i * width + k] = k < outputs ? pass.residual->at(i, k) : 0;
      }
    }
  });
  for_column_runs(*this, [&](Range run) {
    std::vector<double> sums(width * run.size());
    for (Index j = 0; j < run.size(); ++j) {
      kernels::add_sparse_lines(x_->column(index_[run.begin + j]), by_samples.data(), width,
                                &sums[j * width]);
    }
    for (Index k = 0; k < outputs; ++k) {
      for (Index j = 0; j < run.size(); ++j) product.at(run.begin + j, k) = sums[j * width + k];
    }
  });
}

}  // namespace proxnewton
