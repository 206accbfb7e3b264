#include "core/linear/pass_orders.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// The nonzero coefficients of one output, with their columns.
struct ColumnSupport {
  std::vector<Index> columns;
  std::vector<double> coefficients;
};

void add_columns(const ColumnView& view, const ColumnSupport& support, Range rows, double* sums) {
  if (const SparseColumns* x = view.sparse_columns.get()) {
    for (Index k = 0; k < support.columns.size(); ++k) {
      kernels::add(support.coefficients[k], x->of(x->entries(support.columns[k], rows)), sums);
    }
    return;
  }
  const kernels::Lines<double> lines{view.matrix.values().data() + rows.begin, view.matrix.rows(),
                                     support.columns.size(), rows.size(), support.columns.data()};
  kernels::add_lines(lines, support.coefficients.data(), sums + rows.begin);
}

void predict_by_columns(const ColumnView& view, const MatrixPass& pass, int parts) {
  std::vector<ColumnSupport> supports(pass.coefficients == nullptr ? 0 : pass.coefficients->n_cols);
  if (pass.coefficients != nullptr) {
    for_each_nonzero(*pass.coefficients, [&](Index place) {
      const Index j = place % view.count();
      ColumnSupport& support = supports[place / view.count()];
      support.columns.push_back(view.column(j));
      support.coefficients.push_back((*pass.coefficients)[place]);
    });
  }
  const DataMatrix& x = view.matrix;
  run_parts(parts, [&](int part) {
    const Index length = view.sparse_columns ? x.rows() : 8 * kRowsPerVisit;
    for_runs(share(x.rows(), part, parts), length, [&](Range rows) {
      for (Index k = 0; k < supports.size(); ++k) {
        add_columns(view, supports[k], rows, pass.prediction->colptr(k));
      }
      if (pass.visit) for_runs(rows, kRowsPerVisit, [&](Range run) { pass.visit(run, part); });
    });
  });
}

// Columns differ widely in length, so threads take them in turns.
void multiply_sparse_columns(const ColumnView& view, const arma::mat& residual,
                             arma::mat& product) {
  constexpr Index kTurn = 16;
  const SparseColumns& x = *view.sparse_columns;
  const Index outputs = residual.n_cols;
  const arma::mat by_rows = outputs > 1 ? residual.t() : arma::mat();
  const int parts = threads_for(4 * view.entries);
  run_parts(parts, [&](int part) {
    std::vector<double> sums(outputs);
    for (Index first = part * kTurn; first < view.count(); first += parts * kTurn) {
      for (Index place = first; place < std::min(first + kTurn, view.count()); ++place) {
        const kernels::Entries<double> column = x.column(view.column(place));
        if (outputs == 1) {
          product[place] = kernels::dot(column, residual.memptr());
          continue;
        }
        kernels::add_sparse_lines(column, by_rows.memptr(), outputs, sums.data());
        for (Index k = 0; k < outputs; ++k) product.at(place, k) = std::exchange(sums[k], 0);
      }
    }
  });
}

void multiply_by_columns(const ColumnView& view, const arma::mat& residual, arma::mat& product) {
  const DataMatrix& x = view.matrix;
  product.zeros(view.count(), residual.n_cols);
  if (view.sparse_columns) return multiply_sparse_columns(view, residual, product);
  // A run of the residual's rows stays in the cache.
  const Index run_length = 32768 / residual.n_cols / 64 * 64 + 64;
  for_shares(view.count(), static_cast<double>(residual.n_elem), [&](Range columns) {
    for_runs({0, x.rows()}, run_length, [&](Range rows) {
      const kernels::Lines<double> all{x.values().data() + rows.begin, x.rows(), view.count(),
                                       rows.size(), view.chosen ? view.chosen->memptr() : nullptr};
      kernels::add_cross_dots(
          all.part(columns.begin, columns.size()),
          {residual.memptr() + rows.begin, x.rows(), residual.n_cols, rows.size()},
          product.memptr() + columns.begin, product.n_rows);
    });
  });
}

}  // namespace

void pass_by_columns(const ColumnView& view, const MatrixPass& pass, int parts) {
  if (pass.coefficients != nullptr || pass.visit) predict_by_columns(view, pass, parts);
  if (pass.product != nullptr) multiply_by_columns(view, *pass.residual, *pass.product);
}

}  // namespace proxnewton
