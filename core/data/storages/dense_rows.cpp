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

// Rows are read in order into a tile that stays in the cache, and each column then gets whole cache
// lines. The row after next is fetched meanwhile, since the hardware cannot foresee it.
template <class T>
void gather_rows(const DataMatrix& x, const PanelRequest& request, Range rows, blas::View<T> out) {
  constexpr Index kHeight = 16;
  constexpr Index kWidth = 1024;
  constexpr Index kAhead = 2;
  const auto row = [&](Index r) {
    return x.values().data() + request.rows[std::min<Index>(r, rows.end - 1)] * x.columns();
  };
  std::vector<T> tile(kHeight * std::min<Index>(kWidth, request.columns.size()));
  for_runs({0, request.columns.size()}, kWidth, [&](Range columns) {
    for_runs(rows, kHeight, [&](Range run) {
      for (Index r = run.begin; r < run.end; ++r) {
        const double* values = row(r);
        const double* ahead = row(r + kAhead);
        const double* factors = request.factors.data + r;
        T* to = &tile[r - run.begin];
        for (const ChosenColumn& column : request.columns.subspan(columns.begin, columns.size())) {
          const bool zeros = column.place == kNowhere;
          if (!zeros) __builtin_prefetch(ahead + column.place);
          *to = static_cast<T>(((zeros ? 0 : values[column.place]) - column.centre) *
                               column.multiplier * factors[column.output * request.factors.stride]);
          to += kHeight;
        }
      }
      for (Index j = 0; j < columns.size(); ++j) {
        T* to = &out(run.begin, columns.begin + j);
        if (run.size() == kHeight) {
          std::memcpy(to, &tile[j * kHeight], kHeight * sizeof(T));
        } else {
          std::copy_n(&tile[j * kHeight], run.size(), to);
        }
      }
    });
  });
}

}  // namespace

DenseRowStorage::DenseRowStorage(const DataMatrix& matrix)
    : DenseStorage(matrix, first_indices(matrix.columns()), true, dense_row_costs(matrix)) {}

ColumnMoments DenseRowStorage::moments(const arma::vec& weights) const {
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

void DenseRowStorage::gather(const PanelRequest& request, Panel out) const {
  const double cost = kGatherWork * static_cast<double>(request.columns.size());
  for_shares(request.rows.size(), cost, [&](Range some) {
    std::visit([&](auto panel) { gather_rows(matrix_, request, some, panel); }, out);
  });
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
