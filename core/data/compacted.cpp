// Moves a plain matrix into the storage whose stated costs are the lowest.
#include <numeric>
#include <proxnewton/storages.hpp>

#include "core/data/compacted.hpp"
#include "core/data/memory_plan.hpp"
#include "core/data/storages/dense.hpp"
#include "core/data/storages/sparse.hpp"
#include "core/data/storages/table.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Calls visit(j, value) for the entries of row i that are not zero, with rising j.
template <class Visit>
void for_nonzeros_of_row(const DataMatrix& x, Index i, Visit visit) {
  const double* values = x.values().data();
  if (x.storage() == DataMatrix::Storage::kSparse) {
    const std::uint32_t* indices = x.sparse().indices.data();
    for (Index k = x.sparse().starts[i], end = x.sparse().starts[i + 1]; k < end; ++k) {
      if (values[k] != 0) visit(indices[k], values[k]);
    }
    return;
  }
  const bool by_rows = x.storage() == DataMatrix::Storage::kByRows;
  const double* row = values + (by_rows ? i * x.columns() : i);
  for (Index j = 0, end = x.columns(), stride = by_rows ? 1 : x.rows(); j < end; ++j) {
    if (row[j * stride] != 0) visit(j, row[j * stride]);
  }
}

// What some rows show of the columns. More rows can only split the table's columns further.
class Survey {
 public:
  // Of `count` rows, evenly spread.
  Survey(const DataMatrix& x, Index count) : rows_(count) {
    const double length = static_cast<double>(x.values().size()) / static_cast<double>(x.rows());
    const int parts =
        threads_for(length * static_cast<double>(count) - static_cast<double>(x.columns()));
    std::vector<Survey> shares(parts, *this);
    run_parts(parts, [&](int part) { shares[part].read(x, share(count, part, parts)); });
    *this = std::move(shares[0]);
    for (int part = 1; part < parts; ++part) add(shares[part]);
  }

  // Whether the sparse indices rise within their bounds. If not, nothing else here holds.
  bool is_valid() const { return valid_; }
  double row_length() const { return static_cast<double>(nonzeros_) / static_cast<double>(rows_); }
  bool is_numeric(Index j) const { return barriers_[j] > j; }

  // The first feature of each of the fewest columns that make a table, and then the end.
  std::vector<Index> column_starts() const {
    std::vector<Index> starts;
    for (Index j = 0; j < barriers_.size(); ++j) {
      if (j == 0 || is_numeric(j - 1) || barriers_[j] > starts.back()) starts.push_back(j);
    }
    starts.push_back(barriers_.size());
    return starts;
  }

 private:
  void read(const DataMatrix& x, Range some) {
    barriers_.resize(x.columns());
    std::uint32_t* barriers = barriers_.data();
    const Index step = x.rows() / rows_;
    const Index width = x.columns();
    Index nonzeros = 0;
    bool valid = true;
    for (Index r = some.begin; r < some.end; ++r) {
      Index after_last = 0;
      for_nonzeros_of_row(x, r * step, [&](Index j, double value) {
        if (j < after_last || j >= width) {
          valid = false;
          return;
        }
        const auto barrier = static_cast<std::uint32_t>(value == 1 ? after_last : j + 1);
        if (barrier > barriers[j]) barriers[j] = barrier;
        after_last = j + 1;
        ++nonzeros;
      });
    }
    nonzeros_ = nonzeros;
    valid_ = valid;
  }

  void add(const Survey& more) {
    valid_ = valid_ && more.valid_;
    nonzeros_ += more.nonzeros_;
    for (Index j = 0; j < barriers_.size(); ++j) {
      barriers_[j] = std::max(barriers_[j], more.barriers_[j]);
    }
  }

  Index rows_;
  Index nonzeros_ = 0;
  bool valid_ = true;
  // The lowest feature at which a category that holds feature j could start: past every earlier one
  // that shares a row with it. It is j + 1 if that feature is no indicator.
  std::vector<std::uint32_t> barriers_;
};

// A storage for rows of a given mean length.
struct StorageOffer {
  // A pass and a Gram matrix.
  double cycles() const {
    return length * (costs.pass_per_entry + costs.gram_per_entry + length * costs.gram_per_pair);
  }
  double bytes() const { return length * costs.bytes_per_entry; }

  DataMatrix::Storage storage;
  StorageCosts costs;
  double length;
};

// The fastest storage among those that are smaller than x, and within `bytes`. A row has `nonzeros`
// on average.
DataMatrix::Storage best_storage(const DataMatrix& x, const Survey& survey, double nonzeros,
                                 double bytes) {
  using Storage = DataMatrix::Storage;
  if (!survey.is_valid()) return x.storage();
  const std::vector<Index> starts = survey.column_starts();
  const auto cells = static_cast<double>(starts.size() - 1);
  const auto numbers = static_cast<double>(std::count_if(
      starts.begin(), starts.end() - 1, [&](Index j) { return survey.is_numeric(j); }));
  const auto rows = static_cast<double>(x.rows());
  const bool sparse = x.storage() == Storage::kSparse;
  StorageOffer best{x.storage(), sparse ? kSparseRowCosts : kDenseCosts,
                    static_cast<double>(x.values().size()) / rows};
  const double room = std::min(best.bytes(), bytes / rows);
  const auto consider = [&](const StorageOffer& offer) {
    if (offer.bytes() < room && offer.cycles() < best.cycles()) best = offer;
  };
  consider(sparse ? StorageOffer{Storage::kByRows, kDenseCosts, static_cast<double>(x.columns())}
                  : StorageOffer{Storage::kSparse, kSparseRowCosts, nonzeros});
  if (numbers < cells) consider({Storage::kTable, table_costs(numbers, cells - numbers), cells});
  return best.storage;
}

// Rows go through a small tile, from which each column gets a run in its own type.
DataMatrix table_copy(const DataMatrix& x, const Survey& survey) {
  constexpr Index kTileRows = 128;
  const std::vector<Index> starts = survey.column_starts();
  const Index count = starts.size() - 1;
  TableMaker maker(x.rows());
  std::vector<double*> numbers(count);
  std::vector<TableMaker::Codes> codes(count);
  // A cell of the tile gets value * factor: the number, or the level plus 1.
  std::vector<std::pair<Index, double>> tile_places(x.columns());
  for (Index c = 0; c < count; ++c) {
    if (survey.is_numeric(starts[c])) {
      numbers[c] = maker.add_numbers();
    } else {
      codes[c] = maker.add_category(starts[c + 1] - starts[c]);
    }
    for (Index j = starts[c]; j < starts[c + 1]; ++j) {
      tile_places[j] = {c * kTileRows, static_cast<double>(j - starts[c] + 1)};
    }
  }
  for_shares(x.rows(), static_cast<double>(count), [&](Range some) {
    std::vector<double> tile(count * kTileRows);
    for_runs(some, kTileRows, [&](Range run) {
      std::fill(tile.begin(), tile.end(), 0);
      for (Index r = 0; r < run.size(); ++r) {
        for_nonzeros_of_row(x, run.begin + r, [&](Index j, double value) {
          tile[tile_places[j].first + r] = value * tile_places[j].second;
        });
      }
      for (Index c = 0; c < count; ++c) {
        const double* from = &tile[c * kTileRows];
        const auto write_codes = [&]<class Code>(Code* out) {
          std::transform(from, from + run.size(), out + run.begin,
                         [](double cell) { return static_cast<Code>(cell - 1); });
        };
        if (numbers[c] != nullptr) {
          std::copy_n(from, run.size(), numbers[c] + run.begin);
        } else {
          std::visit(write_codes, codes[c]);
        }
      }
    });
  });
  return maker.finish();
}

// The nonzero entries of a dense matrix, line by line in its own order.
class DenseNonzeros {
 public:
  explicit DenseNonzeros(const DataMatrix& matrix)
      : x_(dense_array(matrix)),
        width_(x_.by_rows ? x_.columns : x_.rows),
        counts_(x_.by_rows ? x_.rows : x_.columns) {
    for_shares(counts_.size(), static_cast<double>(width_), [&](Range some) {
      for (Index line = some.begin; line < some.end; ++line) {
        const double* from = x_.values + line * width_;
        double count = 0;
#pragma omp simd reduction(+ : count) simdlen(8)
        for (Index k = 0; k < width_; ++k) count += from[k] != 0 ? 1 : 0;
        counts_[line] = static_cast<Index>(count);
      }
    });
  }

  double per_row() const {
    return static_cast<double>(std::accumulate(counts_.begin(), counts_.end(), Index{0})) /
           static_cast<double>(x_.rows);
  }

  DataMatrix copy() const {
    const auto fill = [&](Index line, std::uint32_t* indices, double* values) {
      const double* from = x_.values + line * width_;
      for_each_outside(from, {}, nullptr, width_, [&](Index k) {
        *indices++ = static_cast<std::uint32_t>(k);
        *values++ = from[k];
      });
    };
    const NativeArrays lines = build_sparse_lines(
        counts_.size(), width_, static_cast<double>(width_),
        [&](Index line) { return counts_[line]; }, fill);
    return x_.by_rows ? matrix_by_rows(lines) : matrix_by_columns(lines);
  }

 private:
  DenseArray<double> x_;
  Index width_;
  std::vector<Index> counts_;
};

DataMatrix with_zeros(const DataMatrix& x) {
  const SparseRowStorage sparse(sparse_arrays(x));
  const Index width = x.columns();
  const auto out = std::make_shared<Buffer<double>>(x.rows() * width);
  for_shares(x.rows(), static_cast<double>(width), [&](Range some) {
    for (Index i = some.begin; i < some.end; ++i) {
      sparse.check_indices(i);
      double* row = out->data() + i * width;
      std::fill_n(row, width, 0);
      for_nonzeros_of_row(x, i, [row](Index j, double value) { row[j] = value; });
    }
  });
  return {out->data(), x.rows(), width, DataMatrix::Storage::kByRows, out};
}

}  // namespace

DataMatrix compacted_within(const DataMatrix& matrix, double bytes) {
  using Storage = DataMatrix::Storage;
  // A pass over fewer values costs less than the rest of an iteration.
  constexpr Index kLeastValues = 50000;
  // A few rows rule out most matrices, at a small share of a pass.
  constexpr Index kRowsPerProbe = 128;
  constexpr Index kMostProbes = 256;
  if (matrix.values().size() < kLeastValues ||
      std::max(matrix.rows(), matrix.columns()) > std::numeric_limits<std::int32_t>::max()) {
    return matrix;
  }
  const Survey probe(matrix, std::min(matrix.rows() / kRowsPerProbe + 1, kMostProbes));
  Storage best = best_storage(matrix, probe, probe.row_length(), bytes);
  if (best == Storage::kTable) {
    const Survey survey(matrix, matrix.rows());
    best = best_storage(matrix, survey, survey.row_length(), bytes);
    if (best == Storage::kTable) return table_copy(matrix, survey);
  }
  if (best == matrix.storage()) return matrix;
  if (best == Storage::kByRows) return with_zeros(matrix);
  const DenseNonzeros nonzeros(matrix);
  return best_storage(matrix, probe, nonzeros.per_row(), bytes) == matrix.storage()
             ? matrix
             : nonzeros.copy();
}

DataMatrix compacted(const DataMatrix& matrix) {
  const auto bytes =
      static_cast<double>(matrix.values().size_bytes() + matrix.sparse().indices.size_bytes());
  return compacted_within(matrix,
                          MemoryBudget(bytes, MemoryPlan(matrix, bytes).spare).largest_copy());
}

bool table_is_fastest(Index numbers, Index categories, Index features) {
  using Storage = DataMatrix::Storage;
  const auto cells = static_cast<double>(numbers + categories);
  const StorageOffer table{
      Storage::kTable, table_costs(static_cast<double>(numbers), static_cast<double>(categories)),
      cells};
  return table.cycles() <
         StorageOffer{Storage::kByRows, kDenseCosts, static_cast<double>(features)}.cycles();
}

}  // namespace proxnewton
