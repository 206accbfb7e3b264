#include "core/data/sample/compact_columns.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/data/storages/passes.hpp"
#include "core/data/storages/sparse.hpp"

namespace proxnewton {
namespace {

double entries_in(std::span<const std::uint64_t> starts, const arma::uvec& columns) {
  Index entries = 0;
  for (const Index j : columns) entries += starts[j + 1] - starts[j];
  return static_cast<double>(entries);
}

// For each row in `range`, its places in a list of rows that may have any order, and repeats.
struct RowPlaces {
  explicit RowPlaces(const arma::uvec& list)
      : range(list.empty() ? Range{} : Range{list.min(), list.max() + 1}),
        rising(std::is_sorted(list.begin(), list.end())),
        first(range.size(), -1),
        next(list.n_elem) {
    for (Index r = list.n_elem; r-- > 0;) {
      next[r] = std::exchange(first[list[r] - range.begin], static_cast<std::int32_t>(r));
    }
  }

  // Calls visit(place, value) for the column's entries in those rows.
  template <class Line, class Visit>
  void for_each(const Line& column, Visit visit) const {
    const Line some = column.within(range);
    for (Index k = 0; k < some.size; ++k) {
      for (std::int32_t r = first[some.indices[k] - range.begin]; r >= 0; r = next[r]) {
        visit(static_cast<std::uint32_t>(r), some.values[k]);
      }
    }
  }

  Range range;
  bool rising;
  std::vector<std::int32_t> first;
  std::vector<std::int32_t> next;
};

void sort_by_index(std::uint32_t* indices, double* values, Index size) {
  std::vector<std::pair<std::uint32_t, double>> entries(size);
  for (Index k = 0; k < size; ++k) entries[k] = {indices[k], values[k]};
  std::sort(entries.begin(), entries.end());
  for (Index k = 0; k < size; ++k) std::tie(indices[k], values[k]) = entries[k];
}

// Columns differ widely in length, so threads take short runs of them in turn.
void for_column_runs(Index columns, double entries, const std::function<void(Range)>& task) {
  constexpr Index kLongestRun = 16;
  constexpr Index kLeastRuns = 256;
  const Index run = std::clamp<Index>(columns / kLeastRuns, 1, kLongestRun);
  const int parts = threads_for(kSparseColumnCosts.pass_per_entry * entries);
  run_parts(parts, [&](int part) {
    for (Index first = part * run; first < columns; first += parts * run) {
      task({first, std::min(first + run, columns)});
    }
  });
}

}  // namespace

template <class I, class V>
SparseColumnStorage<I, V>::SparseColumnStorage(SparseArrays<I, V> x, arma::uvec index)
    : StoredMatrix(x.width, index.n_elem, entries_in(x.starts, index), kSparseColumnCosts),
      x_(std::move(x)),
      index_(std::move(index)) {}

template <class I, class V>
ColumnMoments SparseColumnStorage<I, V>::moments(const arma::vec& weights) const {
  ColumnMoments moments(columns());
  for_column_runs(columns(), entries(), [&](Range run) {
    for (Index j = run.begin; j < run.end; ++j) {
      const auto [numbers, values, size] = column(j);
      double sum = 0;
      double square = 0;
      double largest = 0;
      for (Index k = 0; k < size; ++k) {
        const double weighted = weights[numbers[k]] * values[k];
        sum += weighted;
        square += weighted * values[k];
        largest = std::max<double>(largest, std::abs(values[k]));
      }
      moments.sum[j] = sum;
      moments.square[j] = square;
      moments.largest[j] = largest;
      moments.count[j] = static_cast<double>(size);
    }
  });
  return moments;
}

template <class I, class V>
void SparseColumnStorage<I, V>::for_each_entry(std::span<const Index> columns,
                                               const EntryVisitor& visit) const {
  for (Index k = 0; k < columns.size(); ++k) {
    const auto [numbers, values, size] = column(columns[k]);
    for (Index e = 0; e < size; ++e) visit(numbers[e], k, values[e]);
  }
}

template <class I, class V>
DataMatrix SparseColumnStorage<I, V>::cut(const Cut& part) const {
  const arma::uvec kept = part.columns != nullptr ? index_.elem(*part.columns) : index_;
  const Index height = part.rows != nullptr ? part.rows->n_elem : rows();
  require_compact_size(height, kept.n_elem);
  const RowPlaces places(part.rows != nullptr ? *part.rows : first_indices(height));
  const auto count = [&](Index j) {
    Index size = 0;
    places.for_each(x_[kept[j]], [&](std::uint32_t /*place*/, double /*value*/) { ++size; });
    return size;
  };
  const auto fill = [&](Index j, std::uint32_t* indices, double* values) {
    const double shift = part.shift != nullptr ? (*part.shift)[j] : 0;
    Index size = 0;
    places.for_each(x_[kept[j]], [&](std::uint32_t place, double value) {
      indices[size] = place;
      values[size++] = value - shift;
    });
    if (!places.rising) sort_by_index(indices, values, size);
  };
  const double cost = entries() / static_cast<double>(columns() + 1);
  return matrix_by_columns(build_sparse_lines(kept.n_elem, height, cost, count, fill));
}

template <class I, class V>
std::shared_ptr<StoredMatrix> SparseColumnStorage<I, V>::focus(const arma::uvec& columns) {
  return std::make_shared<SparseColumnStorage>(x_, arma::uvec(index_.elem(columns)));
}

// Each column gets room for all of its stored entries, and uses that of the chosen rows.
template <class I, class V>
template <class T>
void SparseColumnStorage<I, V>::copy_into(const Selection& selection, CompactColumns<T>& z) const {
  const std::vector<Index>& chosen = selection.chosen.rows;
  const auto source_of = [&](Index j) {
    const Index place = selection.columns[j].place;
    return place == kNowhere || chosen.empty() ? SparseLine<I, V>{} : column(place);
  };
  Index stored_entries = 0;
  for (Index j = 0; j < z.count; ++j) stored_entries += source_of(j).size;
  const int parts = z.parts = threads_for(static_cast<double>(stored_entries * z.rows) /
                                          static_cast<double>(std::max<Index>(rows(), 1)));
  z.starts.assign(z.count * parts + 1, 0);
  for (Index j = 0; j < z.count; ++j) z.starts[j * parts + 1] = source_of(j).size;
  z.allocate();
  const std::vector<std::int32_t> positions = positions_in(chosen, rows());
  const auto copy_column = [&](Index j) {
    const double multiplier = selection.columns[j].multiplier;
    const SparseLine<I, V> source = source_of(j);
    const Index begin = z.starts[j * parts];
    T* values = z.terms[0].values.data() + begin;
    std::uint32_t* numbers = z.row_numbers.data() + begin;
    Index kept = 0;
    for (Index k = 0; k < source.size; ++k) {
      const std::int32_t position = positions[source.indices[k]];
      numbers[kept] = static_cast<std::uint32_t>(position);
      values[kept] = static_cast<T>(source.values[k] * multiplier);
      kept += position >= 0 ? 1 : 0;
    }
    z.cut_column(j, kept);
  };
  for_column_runs(z.count, static_cast<double>(stored_entries), [&](Range run) {
    for (Index j = run.begin; j < run.end; ++j) copy_column(j);
  });
}

template <class I, class V>
bool SparseColumnStorage<I, V>::copy_entries(const Selection& selection, CompactCopy out) const {
  std::visit([&](auto* z) { copy_into(selection, *z); }, out);
  return true;
}

template <class I, class V>
std::unique_ptr<GramBuilder> SparseColumnStorage<I, V>::gram_builder(Precision precision,
                                                                     double /*cache_bytes*/) const {
  return sparse_gram_builder(precision);
}

template <class I, class V>
void SparseColumnStorage<I, V>::run(const MatrixPass& pass, int parts) const {
  predict_by_columns(pass, index_, rows(), parts, rows(),
                     [&](const Support& support, Range some, double* sums) {
                       for (Index k = 0; k < support.columns.size(); ++k) {
                         x_[support.columns[k]].within(some).add_to(support.coefficients[k], sums);
                       }
                     });
  if (pass.product == nullptr) return;
  arma::mat& product = *pass.product;
  const Index outputs = pass.outputs();
  if (outputs == 1) {
    return for_column_runs(columns(), entries(), [&](Range run) {
      for (Index j = run.begin; j < run.end; ++j) {
        product[j] = column(j).dot(pass.residual->memptr());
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
  for_column_runs(columns(), entries(), [&](Range run) {
    std::vector<double> sums(width * run.size());
    for (Index j = 0; j < run.size(); ++j) {
      column(run.begin + j).add_product(by_samples.data(), width, &sums[j * width]);
    }
    for (Index k = 0; k < outputs; ++k) {
      for (Index j = 0; j < run.size(); ++j) product.at(run.begin + j, k) = sums[j * width + k];
    }
  });
}

template class SparseColumnStorage<std::uint32_t, double>;
template class SparseColumnStorage<std::uint32_t, float>;
template class SparseColumnStorage<std::uint64_t, double>;
template class SparseColumnStorage<std::uint64_t, float>;

}  // namespace proxnewton
