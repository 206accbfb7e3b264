#include "problems/losses/logdet/kronecker_curvature.hpp"

#include <numeric>

#include "core/numeric/scan.hpp"
#include "core/numeric/square_buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// A variable adds its weighted value to the entries (row, column) and (column, row) of D.
struct MatrixEntry {
  Index row;
  Index column;
};

// The given entries of A D A, where A is dense and symmetric, and D has `amounts` at those entries.
template <class T>
arma::vec sandwich(const SquareBuffer<T>& a, const std::vector<MatrixEntry>& entries,
                   const arma::vec& amounts) {
  constexpr Index kPanel = 64;
  const Index order = a.order();
  const double unit = amounts.empty() ? 0 : arma::abs(amounts).max();
  arma::vec out(entries.size(), arma::fill::zeros);
  if (unit == 0) return out;

  // D / unit in compressed columns, by a counting sort.
  std::vector<Index> starts(order + 2);
  for_each_nonzero(amounts, [&](Index k) {
    ++starts[entries[k].row + 2];
    ++starts[entries[k].column + 2];
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> rows(starts.back());
  std::vector<T> values(starts.back());
  for_each_nonzero(amounts, [&](Index k) {
    const auto put = [&](Index row, Index column) {
      rows[starts[column + 1]] = row;
      values[starts[column + 1]++] = static_cast<T>(amounts[k] / unit);
    };
    put(entries[k].row, entries[k].column);
    put(entries[k].column, entries[k].row);
  });

  const Index panels = (order + kPanel - 1) / kPanel;
  std::vector<std::vector<Index>> wanted(panels);
  for (Index k = 0; k < entries.size(); ++k) wanted[entries[k].row / kPanel].push_back(k);
  constexpr double kProductsPerOperation = 4;
  const int parts =
      threads_for(static_cast<double>(order * entries.size()) / kProductsPerOperation);
  run_parts(parts, [&](int part) {
    // One panel of rows of A D.
    std::vector<T> product(kPanel * order);
    std::array<T, kPanel> column;
    for (Index panel = part; panel < panels; panel += parts) {
      const Index top = panel * kPanel;
      const Index height = std::min(kPanel, order - top);
      for (Index j = 0; j < order && !wanted[panel].empty(); ++j) {
        column.fill(0);
        kernels::add_lines(
            kernels::Lines<T>{a.column(0) + top, a.stride(), starts[j + 1] - starts[j], height,
                              rows.data() + starts[j]},
            values.data() + starts[j], column.data());
        for (Index i = 0; i < height; ++i) product[j + i * order] = column[i];
      }
      for (const Index k : wanted[panel]) {
        T sum = 0;
        kernels::add_dots({product.data() + (entries[k].row - top) * order, 0, 1, order},
                          a.column(entries[k].column), &sum);
        out[k] = unit * sum;
      }
    }
  });
  return out;
}

// The variables are scaled to give W a unit diagonal, which keeps it in the range of a float.
template <class T>
class KroneckerCurvature : public Curvature, public CoordinateUpdates, public Preconditioning {
 public:
  KroneckerCurvature(const double* inverse, const SparseSymmetric& precision,
                     const Subspace& subspace)
      : weights_(subspace.size(), arma::fill::none) {
    const Index order = precision.order();
    std::vector<double> roots(order);
    for (Index j = 0; j < order; ++j) roots[j] = std::sqrt(inverse[j + j * order]);
    w_.resize(order, 0);
    theta_.resize(order, 0);
    for_shares(order, static_cast<double>(4 * order), [&](Range some) {
      for (Index j = some.begin; j < some.end; ++j) {
        for (Index i = 0; i < order; ++i) {
          const double entry = inverse[i + j * order] / (roots[i] * roots[j]);
          w_.column(j)[i] = std::abs(entry) < kNegligible ? 0 : static_cast<T>(entry);
        }
        std::fill_n(theta_.column(j), order, 0);
        for (Index k = precision.starts[j]; k < precision.starts[j + 1]; ++k) {
          const Index i = precision.rows[k];
          theta_.column(j)[i] = static_cast<T>(precision.values[k] * roots[i] * roots[j]);
        }
      }
    });
    for (const Index coordinate : subspace.coordinates) {
      const Index i = coordinate % order;
      const Index j = coordinate / order;
      weights_[entries_.size()] = (subspace.mirrored && i != j ? 1 : 0.5) * roots[i] * roots[j];
      entries_.push_back({i, j});
    }
    preconditions_ = subspace.mirrored;
  }

  arma::vec times(const arma::vec& v) override {
    return 2 * weights_ % sandwich(w_, entries_, weights_ % v);
  }

  arma::vec diagonal() override {
    arma::vec out(entries_.size(), arma::fill::none);
    for (Index k = 0; k < out.n_elem; ++k) out[k] = entry(k, k);
    return out;
  }

  arma::mat block(Index first, Index count) override {
    arma::mat out(count, count, arma::fill::none);
    for (Index k = 0; k < out.n_elem; ++k) out[k] = entry(first + k % count, first + k / count);
    return out;
  }

  void reset(const arma::vec& step) override {
    moved_.resize(w_.order(), 0);
    for (Index j = 0; j < w_.order(); ++j) std::fill_n(moved_.column(j), w_.order(), 0);
    step_.zeros(step.n_elem);
    for_each_nonzero(step, [&](Index k) { move(k, step[k]); });
  }

  double product(Index k) override {
    const T* row = moved_.column(0) + entries_[k].row;
    const T* column = w_.column(entries_[k].column);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index j = 0; j < w_.order(); ++j) sum += row[j * moved_.stride()] * column[j];
    return 2 * weights_[k] * sum;
  }

  void move(Index k, double delta) override {
    step_[k] += delta;
    const auto amount = static_cast<T>(delta * weights_[k]);
    const MatrixEntry& at = entries_[k];
    kernels::add_scaled(amount, w_.column(at.row), w_.order(), moved_.column(at.column));
    kernels::add_scaled(amount, w_.column(at.column), w_.order(), moved_.column(at.row));
  }

  arma::vec products() override { return times(step_); }

  std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                            Index /*iterations*/) override {
    if (!preconditions_ || !face.curvature.is_zero()) return {};
    std::vector<MatrixEntry> entries;
    arma::vec weights(face.coordinates.n_elem, arma::fill::none);
    for (const Index k : face.coordinates) {
      weights[entries.size()] = (entries_[k].row == entries_[k].column ? 0.25 : 0.5) / weights_[k];
      entries.push_back(entries_[k]);
    }
    return [this, entries = std::move(entries), weights](const arma::vec& r) -> arma::vec {
      return 2 * weights % sandwich(theta_, entries, weights % r);
    };
  }

 private:
  // Smaller entries of W are set to zero: their products would be denormal floats, which are slow.
  static constexpr double kNegligible = 1e-17;

  // H between the entries (i, j) and (r, s) is a multiple of W_ir W_js + W_is W_jr.
  double entry(Index k, Index l) const {
    const auto w = [&](Index i, Index j) -> double { return w_.column(j)[i]; };
    const MatrixEntry& a = entries_[k];
    const MatrixEntry& b = entries_[l];
    return 2 * weights_[k] * weights_[l] *
           (w(a.row, b.row) * w(a.column, b.column) + w(a.row, b.column) * w(a.column, b.row));
  }

  SquareBuffer<T> w_;
  SquareBuffer<T> theta_;
  std::vector<MatrixEntry> entries_;
  arma::vec weights_;
  bool preconditions_ = false;
  // The step, and W D for the matrix D that it stands for.
  arma::vec step_;
  SquareBuffer<T> moved_;
};

}  // namespace

std::shared_ptr<Curvature> kronecker_curvature(const double* inverse,
                                               const SparseSymmetric& precision,
                                               const Subspace& subspace, bool exact) {
  if (exact) return std::make_shared<KroneckerCurvature<double>>(inverse, precision, subspace);
  return std::make_shared<KroneckerCurvature<float>>(inverse, precision, subspace);
}

}  // namespace proxnewton
