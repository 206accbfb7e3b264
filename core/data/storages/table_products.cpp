// A table's passes. They work on arrays by slots, and on runs of rows that stay in the cache.
#include "core/data/storages/table.hpp"
#include "core/kernels/kernels.hpp"

namespace proxnewton {
namespace {

// sums[codes[i]] += values[i]. Each addition would wait for the last one to the same level, so rows
// take turns between several sums, unless there are too many to clear and add up.
template <class Code>
void add_by_level(const Code* codes, const double* values, Index size, Index levels, double* sums) {
  constexpr Index kFewLevels = 128;
  constexpr Index kTurns = 4;
  Index i = 0;
  if (levels <= kFewLevels) {
    std::array<std::array<double, kTurns>, kFewLevels + 1> turns;
    std::fill_n(turns.begin(), levels + 1, std::array<double, kTurns>{});
    for (; i + kTurns <= size; i += kTurns) {
#pragma GCC unroll 4
      for (Index t = 0; t < kTurns; ++t) turns[codes[i + t] + 1][t] += values[i + t];
    }
    for (Index level = 0; level < levels; ++level) {
      const auto [a, b, c, d] = turns[level + 1];
      sums[level] += (a + b) + (c + d);
    }
  }
#pragma GCC unroll 4
  for (; i < size; ++i) sums[codes[i]] += values[i];
}

// These two take whole arrays: by slots, or by rows.
void predict_from_column(const TableArrays& x, Index c, Range run, const double* coefficients,
                         double* prediction) {
  const double* own = coefficients + x.first_slot(c);
  if (x.is_numeric(c)) {
    return kernels::add_scaled(*own, x.numbers(c) + run.begin, run.size(), prediction + run.begin);
  }
  x.with_codes(c, [&](const auto* codes) {
#pragma GCC unroll 4
    for (Index i = run.begin; i < run.end; ++i) prediction[i] += own[codes[i]];
  });
}

void add_column_product(const TableArrays& x, Index c, Range run, const double* residual,
                        double* product) {
  double* own = product + x.first_slot(c);
  if (x.is_numeric(c)) {
    return kernels::add_dots({x.numbers(c) + run.begin, 0, 1, run.size()}, residual + run.begin,
                             own);
  }
  x.with_codes(c, [&](const auto* codes) {
    add_by_level(codes + run.begin, residual + run.begin, run.size(), features_of(x.columns[c]),
                 own);
  });
}

}  // namespace

ColumnMoments TableStorage::moments(const arma::vec& weights) const {
  ColumnMoments by_slots(x_->slots());
  const int parts = threads_for(static_cast<double>(rows() * used_.size()));
  run_parts(parts, [&](int part) {
    for (Index k = part; k < used_.size(); k += parts) {
      const Index c = used_[k];
      const Index slot = x_->first_slot(c);
      if (x_->is_numeric(c)) {
        kernels::add_column_moments(
            x_->numbers(c), weights.memptr(), rows(),
            {&by_slots.sum[slot], &by_slots.square[slot], &by_slots.largest[slot]});
      } else {
        add_column_product(*x_, c, {0, rows()}, weights.memptr(), by_slots.sum.memptr());
      }
    }
  });
  ColumnMoments moments(columns());
  for (Index j = 0; j < columns(); ++j) {
    const Index slot = x_->slot(index_[j]);
    const bool numeric = x_->is_numeric(x_->column_of[index_[j]]);
    moments.count[j] = static_cast<double>(x_->counts[slot]);
    moments.sum[j] = by_slots.sum[slot];
    moments.square[j] = numeric ? by_slots.square[slot] : by_slots.sum[slot];
    moments.largest[j] = numeric ? by_slots.largest[slot] : std::min(moments.count[j], 1.0);
  }
  return moments;
}

void TableStorage::run(const MatrixPass& pass, int parts) const {
  // A run's cells stay in the cache between the stages, and each column gives a long stream.
  constexpr Index kCellsInCache = 40000;
  const Index run_length = round_up(kCellsInCache / (used_.size() + 1) + 1, kRowsPerVisit);
  const Index outputs = pass.outputs();
  arma::mat coefficients(x_->slots(), outputs);
  std::vector<std::vector<Index>> supports(outputs);
  for (Index k = 0; pass.coefficients != nullptr && k < outputs; ++k) {
    std::vector<Index> features;
    for (Index j = 0; j < columns(); ++j) {
      coefficients.at(x_->slot(index_[j]), k) = pass.coefficients->at(j, k);
      if (pass.coefficients->at(j, k) != 0) features.push_back(index_[j]);
    }
    supports[k] = x_->columns_of(features);
  }
  std::vector<arma::mat> products(parts);
  run_parts(parts, [&](int part) {
    if (pass.product != nullptr) products[part].zeros(x_->slots(), outputs);
    for_runs(share(rows(), part, parts), run_length, [&](Range run) {
      for (Index k = 0; k < outputs; ++k) {
        for (const Index c : supports[k]) {
          predict_from_column(*x_, c, run, coefficients.colptr(k), pass.prediction->colptr(k));
        }
      }
      if (pass.visit) for_runs(run, kRowsPerVisit, [&](Range few) { pass.visit(few, part); });
      for (Index k = 0; k < products[part].n_cols; ++k) {
        for (const Index c : used_) {
          add_column_product(*x_, c, run, pass.residual->colptr(k), products[part].colptr(k));
        }
      }
    });
  });
  for (const arma::mat& product : products) {
    for (Index k = 0; k < product.n_cols; ++k) {
      for (Index j = 0; j < columns(); ++j) {
        pass.product->at(j, k) += product.at(x_->slot(index_[j]), k);
      }
    }
  }
}

}  // namespace proxnewton
