#include "core/linear/column_statistics.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// The rows of a table of moments, which has a column per feature.
enum MomentRow { kSquare, kLargest, kSum, kCount, kMomentRows };

// Calls visit(row, column, place in the storage) for the stored entries of the given columns.
template <class Visit>
void for_each_entry(const DataMatrix& matrix, const std::vector<Index>& columns, Visit visit) {
  if (columns.empty()) return;
  if (matrix.storage() == DataMatrix::Storage::kByColumns) {
    for (const Index j : columns) {
      for (Index i = 0; i < matrix.rows(); ++i) visit(i, j, i + j * matrix.rows());
    }
    return;
  }
  std::vector<bool> wanted(matrix.columns());
  for (const Index j : columns) wanted[j] = true;
  const SparseRows& sparse = matrix.sparse();
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (matrix.storage() == DataMatrix::Storage::kByRows) {
      for (const Index j : columns) visit(i, j, j + i * matrix.columns());
      continue;
    }
    for (Index k = sparse.starts[i]; k < sparse.starts[i + 1]; ++k) {
      if (wanted[sparse.indices[k]]) visit(i, sparse.indices[k], k);
    }
  }
}

void require_rising(const SparseRows& x, Index row) {
  const std::uint32_t* indices = x.indices.data() + x.starts[row];
  const Index size = x.starts[row + 1] - x.starts[row];
  int falls = size > 0 && indices[size - 1] >= x.columns ? 1 : 0;
#pragma omp simd reduction(| : falls)
  for (Index k = 1; k < size; ++k) falls |= indices[k] <= indices[k - 1] ? 1 : 0;
  if (falls != 0) refuse_indices(row, x.columns);
}

// The scattered updates cost more than the data's pass, so each one serves two moments.
template <bool kCentred>
arma::mat sparse_moments(const SparseRows& x, const arma::vec& weights, Range rows) {
  using Pair = double __attribute__((vector_size(16)));
  constexpr Index kCountedEvery = 16;
  constexpr Index kAhead = 256;
  constexpr Index kPairs = kCentred ? 2 : 1;
  std::vector<Pair> pairs(kPairs * x.columns, Pair{});
  std::vector<double> counts(x.columns);
  const std::uint32_t* indices = x.indices.data();
  const double* values = x.values.data();
  for (Index i = rows.begin; i < rows.end; ++i) {
    require_rising(x, i);
    const double weight = weights[i];
    const Index end = x.starts[i + 1];
    for (Index k = x.starts[i]; k < end; k += 8) {
      __builtin_prefetch(values + k + kAhead);
      __builtin_prefetch(indices + k + kAhead);
    }
    for (Index k = x.starts[i]; k < end; ++k) {
      const double value = values[k];
      Pair* moments = &pairs[kPairs * indices[k]];
      const Pair summed = moments[0] + Pair{weight * value * value, 0};
      const Pair size{0, std::abs(value)};
      moments[0] = size > summed ? size : summed;
      if constexpr (kCentred) moments[1] += Pair{weight * value, 1};
    }
    if (kCentred || i % kCountedEvery != 0) continue;
    for (Index k = x.starts[i]; k < end; ++k) counts[indices[k]] += kCountedEvery;
  }
  arma::mat table(kMomentRows, x.columns, arma::fill::zeros);
  for (Index j = 0; j < x.columns; ++j) {
    table.at(kCount, j) = counts[j];
    std::memcpy(table.colptr(j), &pairs[kPairs * j], kPairs * sizeof(Pair));
  }
  return table;
}

arma::mat column_moments(const SparseColumns& x, const arma::vec& weights) {
  arma::mat table(kMomentRows, x.starts.size() - 1, arma::fill::none);
  for_shares(table.n_cols,
             4 * static_cast<double>(x.values.size()) / static_cast<double>(table.n_cols),
             [&](Range columns) {
               for (Index j = columns.begin; j < columns.end; ++j) {
                 std::array<double, kMomentRows> sums{};
                 for (Index k = x.starts[j]; k < x.starts[j + 1]; ++k) {
                   const double weighted = weights[x.rows[k]] * x.values[k];
                   sums[kSum] += weighted;
                   sums[kSquare] += weighted * x.values[k];
                   sums[kLargest] = std::max(sums[kLargest], std::abs(x.values[k]));
                 }
                 sums[kCount] = static_cast<double>(x.entries(j).size());
                 std::copy(sums.begin(), sums.end(), table.colptr(j));
               }
             });
  return table;
}

arma::mat dense_moments(const DataMatrix& x, const arma::vec& weights, Range rows) {
  arma::mat table(x.columns(), kMomentRows, arma::fill::zeros);
  table.col(kCount).fill(static_cast<double>(rows.size()));
  const auto from = [&](Index j) {
    return kernels::Moments{&table.at(j, kSum), &table.at(j, kSquare), &table.at(j, kLargest)};
  };
  if (x.storage() == DataMatrix::Storage::kByRows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      kernels::add_row_moments(&x.values()[i * x.columns()], weights[i], x.columns(), from(0));
    }
  } else {
    for (Index j = 0; j < x.columns(); ++j) {
      kernels::add_column_moments(x.values().data() + j * x.rows() + rows.begin,
                                  weights.memptr() + rows.begin, rows.size(), from(j));
    }
  }
  return table.t();
}

void require_usable(const DataMatrix& matrix, Index column, double mean_square, double largest) {
  constexpr double kLargestValue = 1e150;
  if (std::isfinite(mean_square) && largest <= kLargestValue) return;
  for_each_entry(matrix, {column}, [&](Index i, Index j, Index place) {
    const double value = matrix.values()[place];
    if (std::abs(value) <= kLargestValue) return;
    throw InputError("sample " + std::to_string(i + 1) + " has the value " + text(value) +
                     " in column " + std::to_string(j + 1) +
                     ": values must be finite, and at most 1e150 in size");
  });
}

// A column's weighted moments about one of its values.
struct ShiftedSums {
  double reference = -kInfinity, first = 0, second = 0, weight = 0, count = 0;
};

// Moves the sums to a reference that all ranks share, and adds them up.
void add_shifted_sums(const Ranks& ranks, const std::vector<Index>& columns,
                      std::vector<ShiftedSums>& all) {
  std::vector<double> references(columns.size());
  for (Index k = 0; k < columns.size(); ++k) references[k] = all[columns[k]].reference;
  ranks.max(references);
  std::vector<double> packed;
  for (Index k = 0; k < columns.size(); ++k) {
    const ShiftedSums& own = all[columns[k]];
    const double move = own.count > 0 ? own.reference - references[k] : 0;
    const double first = own.first + move * own.weight;
    packed.insert(packed.end(),
                  {first, own.second + move * (own.first + first), own.weight, own.count});
  }
  ranks.sum(packed);
  for (Index k = 0; k < columns.size(); ++k) {
    const double* sums = &packed[4 * k];
    all[columns[k]] = {references[k], sums[0], sums[1], sums[2], sums[3]};
  }
}

// A second look at the columns whose variance is lost when the squared mean is subtracted.
void refine_deviations(const DataMatrix& matrix, const arma::vec& weights, const Ranks& ranks,
                       const std::vector<Index>& columns, ColumnStatistics& statistics) {
  if (columns.empty()) return;
  std::vector<ShiftedSums> all(matrix.columns());
  for_each_entry(matrix, columns, [&](Index i, Index j, Index place) {
    if (weights[i] == 0) return;
    ShiftedSums& sums = all[j];
    if (sums.count++ == 0) sums.reference = matrix.values()[place];
    const double difference = matrix.values()[place] - sums.reference;
    sums.first += weights[i] * difference;
    sums.second += weights[i] * difference * difference;
    sums.weight += weights[i];
  });
  if (ranks.split()) add_shifted_sums(ranks, columns, all);
  const double weighted_rows = ranks.total(static_cast<double>(
      std::count_if(weights.begin(), weights.end(), [](double weight) { return weight > 0; })));
  for (const Index j : columns) {
    const ShiftedSums& sums = all[j];
    const double absent = sums.count == weighted_rows ? 0 : std::max(1 - sums.weight, kEpsilon);
    const double first = sums.first - absent * sums.reference;
    const double second = sums.second + absent * sums.reference * sums.reference;
    statistics.mean[j] = sums.reference + first;
    statistics.deviation[j] = std::sqrt(std::max(second - first * first, 0.0));
  }
}

}  // namespace

ColumnStatistics::ColumnStatistics(const DataMatrix& matrix, const SparseColumns* by_columns,
                                   const arma::vec& weights, bool centred, const Ranks& ranks) {
  const double work =
      static_cast<double>(matrix.values().size()) - 16 * static_cast<double>(matrix.columns());
  const int parts = by_columns != nullptr ? 1 : threads_for(work / 4);
  std::vector<arma::mat> tables(parts);
  run_parts(parts, [&](int part) {
    const Range rows = share(matrix.rows(), part, parts);
    if (by_columns != nullptr) {
      tables[part] = column_moments(*by_columns, weights);
    } else if (matrix.storage() == DataMatrix::Storage::kSparse) {
      tables[part] =
          (centred ? sparse_moments<true> : sparse_moments<false>)(matrix.sparse(), weights, rows);
    } else {
      tables[part] = dense_moments(matrix, weights, rows);
    }
  });
  for (arma::vec* each : {&mean, &mean_square, &deviation, &largest, &count}) {
    each->zeros(matrix.columns());
  }
  for (Index j = 0; j < matrix.columns(); ++j) {
    for (const arma::mat& table : tables) {
      mean[j] += table.at(kSum, j);
      mean_square[j] += table.at(kSquare, j);
      largest[j] = std::max(largest[j], table.at(kLargest, j));
      count[j] += table.at(kCount, j);
    }
    require_usable(matrix, j, mean_square[j], largest[j]);
  }
  for (arma::vec* each : {&mean, &mean_square, &count}) ranks.sum(entries_of(*each));
  ranks.max(entries_of(largest));
  std::vector<Index> doubtful;
  for (Index j = 0; j < matrix.columns(); ++j) {
    const double variance = mean_square[j] - mean[j] * mean[j];
    deviation[j] = std::sqrt(std::max(variance, 0.0));
    if (centred && variance < 1e-3 * mean_square[j]) doubtful.push_back(j);
  }
  refine_deviations(matrix, weights, ranks, doubtful, *this);
}

arma::vec needed_shift(const ColumnStatistics& statistics, Index samples) {
  arma::vec shift(statistics.mean.n_elem, arma::fill::zeros);
  for (Index j = 0; j < shift.n_elem; ++j) {
    const double deviation = statistics.deviation[j];
    const bool full = statistics.count[j] == static_cast<double>(samples);
    if (full && deviation > 0 && std::abs(statistics.mean[j]) > 30 * deviation) {
      shift[j] = statistics.mean[j];
    }
  }
  return shift;
}

DataMatrix shifted_copy(const DataMatrix& matrix, const arma::vec& shift) {
  struct Owner {
    Buffer<double> values;
    DataMatrix structure;
  };
  auto owner = std::make_shared<Owner>(Owner{Buffer<double>(matrix.values().size()), matrix});
  std::copy(matrix.values().begin(), matrix.values().end(), owner->values.data());
  std::vector<Index> columns;
  for_each_nonzero(shift, [&](Index j) { columns.push_back(j); });
  for_each_entry(matrix, columns,
                 [&](Index /*i*/, Index j, Index place) { owner->values[place] -= shift[j]; });
  if (matrix.storage() != DataMatrix::Storage::kSparse) {
    return {owner->values.data(), matrix.rows(), matrix.columns(), matrix.storage(), owner};
  }
  SparseRows rows = matrix.sparse();
  rows.values = owner->values.view();
  return DataMatrix(rows, owner);
}

}  // namespace proxnewton
