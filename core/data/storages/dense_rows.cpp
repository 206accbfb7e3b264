#include "core/data/storages/dense.hpp"
#include "core/data/storages/gather_column.hpp"
#include "core/data/storages/passes.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Up to this size, a focus may come to copy all of a matrix by rows.
constexpr double kSmallDenseBytes = 40e6;

double largest_dense_focus(Index bytes) {
  return static_cast<double>(bytes) > kSmallDenseBytes ? kLargestCopiedFocus : 1;
}

// A few rows are read side by side, so that each column gets a whole cache line at a time. The same
// entries of the next rows are fetched meanwhile, since the hardware cannot foresee them.
template <class V, class T>
void gather_rows(const DenseArray<V>& x, const PanelRequest& request, Range rows,
                 blas::View<T> out) {
  constexpr Index kHeight = 8;
  constexpr Index kPerCacheLine = 64 / sizeof(V);
  const auto row = [&](Index r) {
    return x.values + request.rows[std::min<Index>(r, rows.end - 1)] * x.columns;
  };
  for_runs(rows, kHeight, [&](Range run) {
    std::array<const V*, kHeight> own, ahead;
    for (Index r = 0; r < kHeight; ++r) {
      own[r] = row(run.begin + r);
      ahead[r] = row(run.begin + r + kHeight);
    }
    Index fetched = kNowhere;
    for (Index j = 0; j < request.columns.size(); ++j) {
      const ChosenColumn column = request.columns[j];
      const double* factors = &request.factors(run.begin, column.output);
      T* to = &out(run.begin, j);
      const auto write = [&](Index r, double value) {
        to[r] = static_cast<T>((value - column.centre) * column.multiplier * factors[r]);
      };
      if (column.place == kNowhere || run.size() < kHeight) {
        for (Index r = 0; r < run.size(); ++r)
          write(r, column.place == kNowhere ? 0 : own[r][column.place]);
        continue;
      }
      if (column.place / kPerCacheLine != fetched) {
        fetched = column.place / kPerCacheLine;
        for (const V* next : ahead) __builtin_prefetch(next + column.place);
      }
#pragma GCC unroll 8
      for (Index r = 0; r < kHeight; ++r) write(r, own[r][column.place]);
    }
  });
}

}  // namespace

template <class T>
DenseRowStorage<T>::DenseRowStorage(const DenseArray<T>& x)
    : DenseStorage<T>(x, first_indices(x.columns),
                      largest_dense_focus(x.rows * x.columns * sizeof(T))) {}

template <class T>
ColumnMoments DenseRowStorage<T>::moments(const arma::vec& weights) const {
  return moments_by_rows(*this, [&](Range some) {
    ColumnMoments moments(x_.columns);
    moments.count.fill(static_cast<double>(some.size()));
    std::vector<double> room;
    for (Index i = some.begin; i < some.end; ++i) {
      kernels::add_row_moments(this->widened(x_.values + i * x_.columns, x_.columns, room),
                               weights[i], x_.columns, this->moments_from(moments, 0));
    }
    return moments;
  });
}

template <class T>
std::shared_ptr<StoredMatrix> DenseRowStorage<T>::focus(const arma::uvec& wanted) {
  const auto usual =
      static_cast<Index>(this->costs().largest_focus * static_cast<double>(x_.columns));
  const Index room = std::max(usual, wanted.n_elem);
  const auto absent = [&](Index j) { return slots_[j] == kNowhere; };
  if (slots_.empty() || used_slots_ + std::count_if(wanted.begin(), wanted.end(), absent) > room ||
      copies_.size() < x_.rows * room) {
    copies_.reset(x_.rows * room);
    slots_.assign(x_.columns, kNowhere);
    used_slots_ = 0;
  }
  std::vector<Index> fresh;
  std::copy_if(wanted.begin(), wanted.end(), std::back_inserter(fresh), absent);
  copy_columns(
      *this, fresh,
      blas::View<T>{copies_.data() + used_slots_ * x_.rows, x_.rows, fresh.size(), x_.rows});
  for (const Index j : fresh) slots_[j] = used_slots_++;

  arma::uvec index = wanted;
  for (Index& j : index) j = slots_[j];
  return std::make_shared<DenseColumnStorage<T>>(
      DenseArray<T>{copies_.data(), x_.rows, used_slots_, false, nullptr}, std::move(index));
}

template <class T>
void DenseRowStorage<T>::unfocus() {
  copies_ = {};
  slots_ = {};
}

template <class T>
std::shared_ptr<StoredMatrix> DenseRowStorage<T>::run_of_rows(Range run) const {
  return dense_storage(
      DenseArray<T>{x_.values + run.begin * x_.columns, run.size(), x_.columns, true, x_.owner});
}

template <class T>
std::shared_ptr<StoredMatrix> DenseRowStorage<T>::copy_by_columns(
    const arma::uvec& wanted, const arma::vec& /*counts*/) const {
  const auto out = std::make_shared<Buffer<T>>(x_.rows * wanted.n_elem);
  copy_columns(*this, wanted, blas::View<T>{out->data(), x_.rows, wanted.n_elem, x_.rows});
  return dense_storage(DenseArray<T>{out->data(), x_.rows, wanted.n_elem, false, out});
}

template <class T>
void DenseRowStorage<T>::gather(const PanelRequest& request, Panel out) const {
  const double cost = kGatherWork * static_cast<double>(request.columns.size());
  for_shares(request.rows.size(), cost, [&](Range some) {
    std::visit([&](auto panel) { gather_rows(x_, request, some, panel); }, out);
  });
}

template <class T>
void DenseRowStorage<T>::run(const MatrixPass& pass, int parts) const {
  constexpr double kEntriesInCache = 20000;
  // From this many outputs on, X'R is left to BLAS.
  constexpr Index kManyOutputs = 4;
  const Index width = x_.columns;
  const auto lines = [&](Range run) {
    return kernels::Lines<T>{x_.values + run.begin * width, width, run.size(), width};
  };
  const auto predict = [&](Range run, const arma::mat& coefficients) {
    kernels::add_cross_dots(lines(run), {coefficients.memptr(), width, coefficients.n_cols, width},
                            pass.prediction->memptr() + run.begin, x_.rows);
  };
  const auto accumulate = [&](Range run, arma::mat& product) {
    const arma::mat& residual = *pass.residual;
    if (residual.n_cols >= kManyOutputs) {
      std::vector<double> room;
      const double* values = this->widened(lines(run).base, width * run.size(), room);
      return blas::multiply<double>(
          1, {const_cast<double*>(values), width, run.size(), width},
          whole_view(residual).part(run.begin, 0, run.size(), residual.n_cols), 1,
          whole_view(product));
    }
    for (Index k = 0; k < residual.n_cols; ++k) {
      kernels::add_lines(lines(run), residual.colptr(k) + run.begin, product.colptr(k));
    }
  };
  pass_by_rows(*this, pass, parts, {kEntriesInCache, false, predict, accumulate});
}

template class DenseRowStorage<double>;
template class DenseRowStorage<float>;

}  // namespace proxnewton
