#include "core/data/storages/dense.hpp"

#include "core/data/storages/passes.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Up to this size, a focus copies all of a matrix by rows, so that any later focus is free.
constexpr double kSmallDenseBytes = 40e6;

StorageCosts dense_row_costs(const DataMatrix& matrix) {
  StorageCosts costs = kDenseCosts;
  if (static_cast<double>(matrix.values().size_bytes()) > kSmallDenseBytes) {
    costs.largest_focus = kLargestCopiedFocus;
  }
  return costs;
}

kernels::Moments moments_from(ColumnMoments& moments, Index j) {
  return {moments.sum.memptr() + j, moments.square.memptr() + j, moments.largest.memptr() + j};
}

}  // namespace

DenseStorage::DenseStorage(DataMatrix matrix, arma::uvec index, bool by_rows, StorageCosts costs)
    : StoredMatrix(matrix.rows(), index.n_elem, static_cast<double>(matrix.rows() * index.n_elem),
                   costs),
      matrix_(std::move(matrix)),
      index_(std::move(index)),
      by_rows_(by_rows),
      row_stride_(by_rows ? matrix_.columns() : 1),
      column_stride_(by_rows ? 1 : matrix_.rows()) {}

void DenseStorage::for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const {
  for_runs({0, rows()}, kRowsPerVisit, [&](Range run) {
    for (Index k = 0; k < columns.size(); ++k) {
      const double* values = column(columns[k]);
      for (Index i = run.begin; i < run.end; ++i) visit(i, k, values[i * row_stride_]);
    }
  });
}

DataMatrix DenseStorage::cut(const Cut& part) const {
  const arma::uvec is = part.rows != nullptr ? *part.rows : first_indices(rows());
  const arma::uvec js = part.columns != nullptr ? *part.columns : first_indices(columns());
  const auto entry = [&](Index i, Index j) {
    return column(js[j])[is[i] * row_stride_] - (part.shift != nullptr ? (*part.shift)[j] : 0);
  };
  const auto out = std::make_shared<Buffer<double>>(is.n_elem * js.n_elem);
  const Index length = (by_rows_ ? js : is).n_elem;
  for_shares((by_rows_ ? is : js).n_elem, static_cast<double>(length), [&](Range lines) {
    for (Index line = lines.begin; line < lines.end; ++line) {
      double* to = out->data() + line * length;
      for (Index k = 0; k < length; ++k) to[k] = by_rows_ ? entry(line, k) : entry(k, line);
    }
  });
  return {out->data(), is.n_elem, js.n_elem, matrix_.storage(), out};
}

template <class T>
void DenseStorage::gather_tile(const PanelRequest& request, Range rows, Range columns,
                               blas::View<T> out) const {
  const Index* numbers = request.rows.data() + rows.begin;
  const Index count = rows.size();
  const Index stride = row_stride_;
  const bool contiguous = stride == 1 && numbers[count - 1] - numbers[0] == count - 1;
  for (Index j = columns.begin; j < columns.end; ++j) {
    const ChosenColumn chosen = request.columns[j];
    const double* factors = &request.factors(rows.begin, chosen.output);
    T* to = &out(rows.begin, j);
    const auto write = [&](auto value) {
#pragma omp simd
      for (Index r = 0; r < count; ++r) {
        to[r] = static_cast<T>((value(r) - chosen.centre) * chosen.multiplier * factors[r]);
      }
    };
    if (chosen.place == kNowhere) {
      write([](Index /*r*/) { return 0.0; });
    } else if (const double* values = column(chosen.place); contiguous) {
      write([from = values + numbers[0]](Index r) { return from[r]; });
    } else {
      write([=](Index r) { return values[numbers[r] * stride]; });
    }
  }
}

// By rows, a few rows at a time stay in the cache while each column gets a cache line of them.
void DenseStorage::gather(const PanelRequest& request, Panel out) const {
  constexpr Index kTileRows = 16;
  constexpr double kWorkPerEntry = 3;
  const Range rows{0, request.rows.size()};
  const Range columns{0, request.columns.size()};
  if (rows.size() == 0) return;
  const auto tile = [&](Range some_rows, Range some_columns) {
    std::visit([&](auto panel) { gather_tile(request, some_rows, some_columns, panel); }, out);
  };
  const double line_cost = kWorkPerEntry * static_cast<double>((by_rows_ ? columns : rows).size());
  for_shares((by_rows_ ? rows : columns).size(), line_cost, [&](Range lines) {
    if (!by_rows_) return tile(rows, lines);
    for_runs(lines, kTileRows, [&](Range run) { tile(run, columns); });
  });
}

DenseColumnStorage::DenseColumnStorage(const DataMatrix& matrix)
    : DenseColumnStorage(matrix, first_indices(matrix.columns())) {}

DenseColumnStorage::DenseColumnStorage(DataMatrix matrix, arma::uvec index)
    : DenseStorage(std::move(matrix), std::move(index), false, kDenseCosts) {}

ColumnMoments DenseColumnStorage::moments(const arma::vec& weights, bool /*centred*/) const {
  ColumnMoments moments(columns());
  moments.count.fill(static_cast<double>(rows()));
  for_shares(columns(), static_cast<double>(rows()), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      kernels::add_column_moments(column(j), weights.memptr(), rows(), moments_from(moments, j));
    }
  });
  return moments;
}

std::shared_ptr<StoredMatrix> DenseColumnStorage::focus(const arma::uvec& columns) {
  return std::make_shared<DenseColumnStorage>(matrix_, arma::uvec(index_.elem(columns)));
}

void DenseColumnStorage::run(const MatrixPass& pass, int parts) const {
  // A run of the predictions, or of all residuals, stays in the cache.
  constexpr Index kPredictedRows = 8 * kRowsPerVisit;
  constexpr Index kResidualEntries = 32768;
  constexpr Index kAlignment = 64;
  const auto lines = [&](Range some_rows, std::span<const Index> index) {
    return kernels::Lines<double>{matrix_.values().data() + some_rows.begin, rows(), index.size(),
                                  some_rows.size(), index.data()};
  };
  predict_by_columns(pass, index_, rows(), parts, kPredictedRows,
                     [&](const Support& support, Range some, double* sums) {
                       kernels::add_lines(lines(some, support.columns), support.coefficients.data(),
                                          sums + some.begin);
                     });
  if (pass.product == nullptr) return;
  const arma::mat& residual = *pass.residual;
  const Index run_length = round_up(kResidualEntries / residual.n_cols + 1, kAlignment);
  for_shares(columns(), static_cast<double>(residual.n_elem), [&](Range some) {
    for_runs({0, rows()}, run_length, [&](Range run) {
      kernels::add_cross_dots(lines(run, index_).part(some.begin, some.size()),
                              {residual.memptr() + run.begin, rows(), residual.n_cols, run.size()},
                              pass.product->memptr() + some.begin, columns());
    });
  });
}

DenseRowStorage::DenseRowStorage(const DataMatrix& matrix)
    : DenseStorage(matrix, first_indices(matrix.columns()), true, dense_row_costs(matrix)) {}

ColumnMoments DenseRowStorage::moments(const arma::vec& weights, bool /*centred*/) const {
  return moments_by_rows(*this, [&](Range some) {
    ColumnMoments moments(columns());
    moments.count.fill(static_cast<double>(some.size()));
    for (Index i = some.begin; i < some.end; ++i) {
      kernels::add_row_moments(matrix_.values().data() + i * columns(), weights[i], columns(),
                               moments_from(moments, 0));
    }
    return moments;
  });
}

std::shared_ptr<StoredMatrix> DenseRowStorage::focus(const arma::uvec& wanted) {
  const auto usual = static_cast<Index>(costs().largest_focus * static_cast<double>(columns()));
  const Index room = std::max(usual, wanted.n_elem);
  const auto absent = [&](Index j) { return slots_[j] == kNowhere; };
  if (slots_.empty() || used_slots_ + std::count_if(wanted.begin(), wanted.end(), absent) > room ||
      copies_.size() < rows() * room) {
    copies_.reset(rows() * room);
    slots_.assign(columns(), kNowhere);
    used_slots_ = 0;
  }
  const arma::uvec& copied = room == columns() ? index_ : wanted;
  std::vector<Index> fresh;
  std::copy_if(copied.begin(), copied.end(), std::back_inserter(fresh), absent);
  copy_columns(*this, fresh, {copies_.data() + used_slots_ * rows(), rows(), fresh.size(), rows()});
  for (const Index j : fresh) slots_[j] = used_slots_++;

  arma::uvec index = wanted;
  for (Index& j : index) j = slots_[j];
  return std::make_shared<DenseColumnStorage>(
      DataMatrix(copies_.data(), rows(), used_slots_, DataMatrix::Storage::kByColumns),
      std::move(index));
}

void DenseRowStorage::unfocus() {
  copies_ = {};
  slots_ = {};
}

void DenseRowStorage::run(const MatrixPass& pass, int parts) const {
  constexpr double kEntriesInCache = 20000;
  // From this many outputs on, X'R is left to BLAS.
  constexpr Index kManyOutputs = 4;
  const Index width = columns();
  const auto lines = [&](Range run) {
    return kernels::Lines<double>{matrix_.values().data() + run.begin * width, width, run.size(),
                                  width};
  };
  const auto predict = [&](Range run, const arma::mat& coefficients) {
    kernels::add_cross_dots(lines(run), {coefficients.memptr(), width, coefficients.n_cols, width},
                            pass.prediction->memptr() + run.begin, rows());
  };
  const auto accumulate = [&](Range run, arma::mat& product) {
    const arma::mat& residual = *pass.residual;
    if (residual.n_cols >= kManyOutputs) {
      return blas::multiply<double>(
          1, {const_cast<double*>(lines(run).base), width, run.size(), width},
          whole_view(residual).part(run.begin, 0, run.size(), residual.n_cols), 1,
          whole_view(product));
    }
    for (Index k = 0; k < residual.n_cols; ++k) {
      kernels::add_lines(lines(run), residual.colptr(k) + run.begin, product.colptr(k));
    }
  };
  pass_by_rows(*this, pass, parts, {kEntriesInCache, false, predict, accumulate});
}

}  // namespace proxnewton
