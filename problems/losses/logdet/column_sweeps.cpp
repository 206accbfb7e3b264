#include "problems/losses/logdet/column_sweeps.hpp"

#include "core/numeric/scan.hpp"
#include "core/runtime/large_matrix.hpp"

namespace proxnewton {

ColumnSweeps::ColumnSweeps(const CovarianceMatrix& covariance, const Thresholds& thresholds,
                           const SparseSymmetric& warm, const double* warm_inverse)
    : covariance_(covariance),
      thresholds_(thresholds),
      order_(covariance.order()),
      scales_(order_),
      columns_(order_) {
  for (Index j = 0; j < order_; ++j) {
    scales_[j] = 1 / std::sqrt(covariance(j, j) + thresholds[j + j * order_]);
  }
  start_from(warm_inverse);
  for (Index j = 0; warm_inverse != nullptr && j < order_; ++j) {
    const auto* first = warm.rows.data() + warm.starts[j];
    const auto* own = std::lower_bound(first, warm.rows.data() + warm.starts[j + 1], j);
    const double diagonal = warm.values[own - warm.rows.data()];
    for (Index k = warm.starts[j]; k < warm.starts[j + 1]; ++k) {
      const Index i = warm.rows[k];
      if (i == j) continue;
      columns_[j].support.push_back(i);
      columns_[j].beta.push_back(
          static_cast<float>(-warm.values[k] / diagonal * scales_[j] / scales_[i]));
    }
  }
}

// W = S + f (A - S) off the diagonal, where A is the warm inverse or else zero, and f <= 1 is the
// largest step with |W_ij - S_ij| <= t_ij. So W is dual feasible, and positive definite if S is
// semidefinite.
void ColumnSweeps::start_from(const double* warm_inverse) {
  const auto aim = [&](Index i, Index j) {
    return (warm_inverse == nullptr ? 0 : warm_inverse[i + j * order_]) - covariance_(i, j);
  };
  const int parts = threads_for(static_cast<double>(order_ * order_));
  std::vector<double> fractions(parts);
  run_parts(parts, [&](int part) {
    double fraction = 1;
    for (Index j = part; j < order_; j += parts) {
      for (Index i = 0; i < j; ++i) {
        const double limit = thresholds_[i + j * order_];
        if (fraction * std::abs(aim(i, j)) > limit) fraction = limit / std::abs(aim(i, j));
      }
    }
    fractions[part] = fraction;
  });
  const double fraction = *std::min_element(fractions.begin(), fractions.end());
  s_.resize(order_, 0);
  w_.resize(order_, 0);
  for_shares(order_, static_cast<double>(order_), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      const double* given = covariance_.column(j);
      const double* warm = warm_inverse == nullptr ? given : warm_inverse + j * order_;
      const double of_warm = warm_inverse == nullptr ? 0 : fraction;
      float* s = s_.column(j);
      float* w = w_.column(j);
#pragma omp simd
      for (Index i = 0; i < order_; ++i) {
        const double scale = scales_[i] * scales_[j];
        s[i] = static_cast<float>(given[i] * scale);
        w[i] = static_cast<float>(((1 - fraction) * given[i] + of_warm * warm[i]) * scale);
      }
      w[j] = 1;
    }
  });
}

void ColumnSweeps::follow_thresholds(const SparseSymmetric& warm, const double* warm_inverse) {
  follows_ = true;
  relaxation_ = 1;
  for (Index j = 0; warm_inverse != nullptr && j < order_; ++j) {
    for (Index i = 0; i < order_; ++i) {
      w_.column(j)[i] = static_cast<float>(warm_inverse[i + j * order_] * scales_[i] * scales_[j]);
    }
    const auto* own = std::lower_bound(warm.rows.data() + warm.starts[j],
                                       warm.rows.data() + warm.starts[j + 1], j);
    columns_[j].variance =
        static_cast<float>(scales_[j] * scales_[j] / warm.values[own - warm.rows.data()]);
  }
}

// W_jj = S_jj + t_jj. Thresholds that have fallen may leave no definite W with that diagonal, so
// the entry is raised until the variance keeps a share of its last value.
float ColumnSweeps::diagonal_entry(Index j, float explained) const {
  constexpr float kLeastVarianceShare = 0.7F;
  if (!follows_) return 1;
  const double aim = (covariance_(j, j) + thresholds_[j + j * order_]) * scales_[j] * scales_[j];
  return std::max(static_cast<float>(aim), explained + kLeastVarianceShare * columns_[j].variance);
}

// residual -= W amounts, where `amounts` has an entry for each variable of the column's support.
void ColumnSweeps::subtract(const Column& column, const std::vector<float>& amounts,
                            Workspace& work) const {
  work.changes.resize(amounts.size());
  std::transform(amounts.begin(), amounts.end(), work.changes.begin(), std::negate<>());
  kernels::add_lines({w_.column(0), w_.stride(), amounts.size(), order_, column.support.data()},
                     work.changes.data(), work.residual.data());
}

// Adds to the support the variables with |residual_i| > t_ij + slack, the largest excesses first.
// Returns whether there were any.
bool ColumnSweeps::admit_violators(Index j, float slack, Workspace& work) {
  // The support may double, and grow by this many more.
  constexpr Index kLeastRoom = 16;
  // Thresholds are raised by a few roundings of a float, so that rounding alone makes no nonzero.
  constexpr double kRoundingMargin = 4e-7;
  Column& column = columns_[j];
  const auto level = static_cast<float>(thresholds_.level * scales_[j] * (1 + kRoundingMargin));
  work.residual[j] = 0;
  const Index count =
      kernels::find_outside(work.residual.data(), {-level, level, work.limits.data()}, nullptr,
                            order_, work.places.data());
  const auto excess = [&](Index i) { return std::abs(work.residual[i]) - level * work.limits[i]; };
  for (const Index i : column.support) work.in_support[i] = 1;
  std::uint32_t* first = work.places.data();
  std::uint32_t* last = std::remove_if(
      first, first + count, [&](Index i) { return work.in_support[i] != 0 || excess(i) <= slack; });
  for (const Index i : column.support) work.in_support[i] = 0;
  const auto room = static_cast<std::ptrdiff_t>(kLeastRoom + column.support.size());
  if (last - first > room) {
    std::nth_element(first, first + room, last,
                     [&](Index a, Index b) { return excess(a) > excess(b); });
    last = first + room;
  }
  column.support.insert(column.support.end(), first, last);
  column.beta.resize(column.support.size());
  return last != first;
}

// Coordinate descent on the support's own small block of W. Drops the variables that end at zero.
void ColumnSweeps::solve_on_support(Index j, Workspace& work) {
  Column& column = columns_[j];
  const Index size = column.support.size();
  constexpr Index kCacheLine = 64 / sizeof(float);
  const Index stride = (size + kCacheLine - 1) / kCacheLine * kCacheLine;
  const Index* support = column.support.data();
  work.block.resize(size * stride);
  work.block_residual.assign(stride, 0);
  std::vector<float> moved(size);
  std::vector<char> gathered(size);
  for (Index a = 0; a < size; ++a) work.block_residual[a] = work.residual[support[a]];
  work.inverses.assign(size, 1);
  for (Index a = 0; follows_ && a < size; ++a)
    work.inverses[a] /= w_.column(support[a])[support[a]];
  const auto level = static_cast<float>(thresholds_.level * scales_[j]);
  constexpr int kMostSweeps = 100;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    float largest = 0;
    for (Index a = 0; a < size; ++a) {
      const float z = column.beta[a] + work.block_residual[a] * work.inverses[a];
      const float limit = level * work.limits[support[a]] * work.inverses[a];
      const float beta = z - std::clamp(z, -limit, limit);
      const float change = beta - column.beta[a];
      if (change == 0) continue;
      float* line = work.block.data() + a * stride;
      if (std::exchange(gathered[a], 1) == 0) {
        const float* w = w_.column(support[a]);
        for (Index b = 0; b < size; ++b) line[b] = w[support[b]];
      }
      kernels::add_scaled(-change, line, stride, work.block_residual.data());
      column.beta[a] = beta;
      moved[a] += change;
      largest = std::max(largest, std::abs(change));
    }
    if (largest <= accuracy_) break;
  }
  subtract(column, moved, work);
  Index kept = 0;
  for (Index a = 0; a < size; ++a) {
    column.support[kept] = column.support[a];
    column.beta[kept] = column.beta[a];
    kept += column.beta[a] != 0 ? 1 : 0;
  }
  column.support.resize(kept);
  column.beta.resize(kept);
}

// Solves column j's lasso on a growing working set. Leaves s - W beta in the workspace's residual.
void ColumnSweeps::solve_column(Index j, Workspace& work) {
  if (thresholds_.factors != nullptr) {
    for (Index i = 0; i < order_; ++i) {
      work.limits[i] = static_cast<float>(thresholds_.factors[i + j * order_] * scales_[i]);
    }
  }
  std::copy_n(s_.column(j), order_, work.residual.data());
  subtract(columns_[j], columns_[j].beta, work);
  admit_violators(j, 0, work);
  constexpr int kMostRounds = 30;
  // Violations under this many times the accuracy may come from the inexact solve.
  constexpr float kSlack = 2;
  int round = 0;
  do {
    solve_on_support(j, work);
  } while (++round < kMostRounds && admit_violators(j, kSlack * accuracy_, work));
}

// Moves row and column j of W towards W beta = s - residual. Returns their term of sweep()'s sum.
double ColumnSweeps::store_column(Index j, const float* residual) {
  float* w = w_.column(j);
  const float* s = s_.column(j);
  Column& column = columns_[j];
  float explained = 0;
  for (Index a = 0; a < column.support.size(); ++a) {
    explained += column.beta[a] * (s[column.support[a]] - residual[column.support[a]]);
  }
  const float diagonal = diagonal_entry(j, explained);
  column.variance = diagonal - explained;
  const float relax = relaxation_;
  float change = (diagonal - w[j]) * (diagonal - w[j]);
  w[j] = s[j] - residual[j];
#pragma omp simd reduction(+ : change)
  for (Index i = 0; i < order_; ++i) {
    const float step = s[i] - residual[i] - w[i];
    w[i] += relax * step;
    change += step * step;
  }
  w[j] = diagonal;
  float* row = w_.column(0) + j;
  for (Index i = 0, stride = w_.stride(); i < order_; ++i) row[i * stride] = w[i];
  return column.variance > 0 ? change / column.variance : kNaN;
}

double ColumnSweeps::sweep() {
  Workspace work;
  work.residual.resize(order_);
  work.limits.assign(scales_.begin(), scales_.end());
  work.places.resize(order_);
  work.in_support.resize(order_);
  double change = 0;
  for (Index j = 0; j < order_ && !std::isnan(change); ++j) {
    solve_column(j, work);
    change += store_column(j, work.residual.data());
  }
  tighten_accuracy(change);
  if (!follows_) choose_relaxation(change);
  return change;
}

// The lassos are solved to a share of the root mean square change of W's entries.
void ColumnSweeps::tighten_accuracy(double change) {
  constexpr double kShareOfChange = 0.1;
  constexpr float kFinestAccuracy = 1e-7F;
  const double typical = std::sqrt(change) / static_cast<double>(order_);
  accuracy_ = std::clamp(static_cast<float>(kShareOfChange * typical), kFinestAccuracy,
                         follows_ ? kFirstAccuracy : accuracy_);
}

// Young's optimal factor for successive over-relaxation is 2 / (1 + sqrt(1 - r)), where r is the
// asymptotic rate of plain sweeps. It is chosen once, when they are slow and near the solution.
void ColumnSweeps::choose_relaxation(double change) {
  constexpr double kSlowRate = 0.3;
  constexpr double kNearChangePerVariable = 0.01;
  // Early sweeps converge faster than later ones, so r is taken as the observed rate to this power.
  constexpr double kRateExponent = 0.4;
  constexpr double kMostRelaxation = 1.6;
  const double rate = std::sqrt(change / std::exchange(last_change_, change));
  const bool near = change < kNearChangePerVariable * static_cast<double>(order_);
  if (relaxation_ == 1 && rate > kSlowRate && rate < 1 && near) {
    const double optimal = 2 / (1 + std::sqrt(1 - std::pow(rate, kRateExponent)));
    relaxation_ = static_cast<float>(std::min(optimal, kMostRelaxation));
  }
}

double ColumnSweeps::explained_share() const {
  double sum = 0;
  for (const Column& column : columns_) sum += 1 - column.variance;
  return sum / static_cast<double>(order_);
}

SquareBuffer<double> ColumnSweeps::inverse() const {
  SquareBuffer<double> w;
  w.resize(order_, 0);
  std::vector<double> roots(order_);
  for (Index j = 0; j < order_; ++j) roots[j] = 1 / scales_[j];
  const int parts = threads_for(static_cast<double>(order_ * order_));
  run_parts(parts, [&](int part) {
    for (Index j = part; j < order_; j += parts) {
      const float* from = w_.column(j);
      double* to = w.column(j);
#pragma omp simd
      for (Index i = j; i < order_; ++i) to[i] = from[i] * roots[i] * roots[j];
    }
  });
  return w;
}

// Column j gives Theta_jj = 1 / variance and Theta_ij = -beta_i / variance. Columns i and j both
// estimate Theta_ij, so their mean is taken.
void ColumnSweeps::add_estimates(const std::function<void(Index, Index, double)>& add) const {
  for (Index j = 0; j < order_; ++j) {
    const Column& column = columns_[j];
    add(j, j, scales_[j] * scales_[j] / column.variance);
    for (Index a = 0; a < column.support.size(); ++a) {
      const Index i = column.support[a];
      add(i, j, -column.beta[a] / column.variance * scales_[i] * scales_[j] / 2);
    }
  }
}

arma::mat ColumnSweeps::precision() const {
  arma::mat theta = large_zeros(order_, order_);
  add_estimates([&](Index i, Index j, double share) { theta.at(j, i) = theta.at(i, j) += share; });
  return theta;
}

}  // namespace proxnewton
