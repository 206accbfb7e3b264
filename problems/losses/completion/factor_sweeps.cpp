#include "problems/losses/completion/factor_sweeps.hpp"

#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// Continuation: the threshold starts large and falls by this factor per sweep. A superfluous
// singular value shrinks by about the threshold per sweep, so a small one would remove it slowly.
constexpr double kThresholdFall = 0.7;
constexpr int kMostFactorSweeps = 500;
constexpr int kSweepsBetweenGrowth = 3;
constexpr int kPowerRounds = 4;

arma::mat view_product(blas::View<double> a, blas::View<double> b) {
  arma::mat c(a.rows, b.columns, arma::fill::zeros);
  if (a.columns > 0 && !c.empty()) blas::multiply(1.0, a, b, 0.0, whole_view(c));
  return c;
}

double short_dot(const double* a, const double* b, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

// The LQ decomposition x = triangle' Q. Returns Q, whose rows are orthonormal.
arma::mat orthonormal_rows(const arma::mat& x, arma::mat& triangle) {
  arma::mat basis;
  if (!arma::qr_econ(basis, triangle, arma::mat(x.t()))) throw Error("a factor is not finite");
  return basis.t();
}

// The SVD left' right = U diag(s) V'. Sets left = U' and right = V', and returns s.
arma::vec to_singular_vectors(arma::mat& left, arma::mat& right) {
  arma::mat a;
  arma::mat b;
  left = orthonormal_rows(left, a);
  right = orthonormal_rows(right, b);
  arma::vec values;
  if (!arma::svd_econ(a, values, b, view_product(whole_view(a), whole_view(b).t()))) {
    throw Error("a factor is not finite");
  }
  left = view_product(whole_view(a).t(), whole_view(left));
  right = view_product(whole_view(b).t(), whole_view(right));
  return values;
}

void scale_rows(arma::mat& x, const std::function<double(Index)>& factor) {
  for (Index k = 0; k < x.n_rows; ++k) x.row(k) *= factor(k);
}

}  // namespace

FactorSweeps::Lines FactorSweeps::columns_of(const arma::mat& observed) {
  Lines lines;
  for (Index j = 0; j < observed.n_cols; ++j) {
    for (Index i = 0; i < observed.n_rows; ++i) {
      if (std::isnan(observed.at(i, j))) continue;
      lines.places.push_back(i);
      lines.values.push_back(observed.at(i, j));
    }
    lines.starts.push_back(lines.places.size());
  }
  return lines;
}

FactorSweeps::FactorSweeps(const arma::mat& observed)
    : rows_(columns_of(observed.t())),
      columns_(columns_of(observed)),
      density_(static_cast<double>(rows_.values.size()) / static_cast<double>(observed.n_elem)) {
  // Beyond this rank, a sweep costs as much as a whole decomposition.
  const Index order = std::min(observed.n_rows, observed.n_cols);
  most_rank_ =
      std::min(order / 2, static_cast<Index>(2 * std::sqrt(static_cast<double>(order) / density_)));
}

// Sets each column of `factor` to the ridge regression of a line's observed values on `other`.
void FactorSweeps::regress(const Lines& lines, const arma::mat& other, double ridge,
                           arma::mat& factor) {
  const Index rank = other.n_rows;
  const double cost =
      static_cast<double>(rank * rank * lines.values.size()) / static_cast<double>(lines.count());
  for_shares(lines.count(), cost, [&](Range some) {
    arma::mat gathered(rank, other.n_cols, arma::fill::none);
    arma::mat gram(rank, rank);
    for (Index line = some.begin; line < some.end; ++line) {
      const Index first = lines.starts[line];
      const Index count = lines.starts[line + 1] - first;
      double* row = factor.colptr(line);
      std::fill_n(row, rank, 0);
      if (count == 0) continue;
      for (Index k = 0; k < count; ++k) {
        std::copy_n(other.colptr(lines.places[first + k]), rank, gathered.colptr(k));
      }
      kernels::add_lines({gathered.memptr(), rank, count, rank}, &lines.values[first], row);
      blas::multiply_by_transpose(1.0, whole_view(gathered).part(0, 0, rank, count), 0.0,
                                  whole_view(gram));
      for (Index k = 0; k < rank; ++k) gram.at(k, k) += ridge + 1e-13 * gram.at(k, k);
      if (blas::factorize(whole_view(gram))) {
        blas::solve_factorized(whole_view(gram), row);
      } else {
        std::fill_n(row, rank, 0);
      }
    }
  });
}

// Rescales the factors to U sqrt(s) and V sqrt(s), which minimizes their norms for the same
// product. The regressions alone approach that balance very slowly.
void FactorSweeps::balance() {
  values_ = to_singular_vectors(left_, right_);
  for (arma::mat* factor : {&left_, &right_}) {
    scale_rows(*factor, [&](Index k) { return std::sqrt(values_[k]); });
  }
}

// Returns the norm of the residuals' change.
double FactorSweeps::update_residuals() {
  double squares = 0;
  for (Index j = 0; j < columns_.count(); ++j) {
    for (Index k = columns_.starts[j]; k < columns_.starts[j + 1]; ++k) {
      const double fitted =
          short_dot(left_.colptr(columns_.places[k]), right_.colptr(j), left_.n_rows);
      const double residual = columns_.values[k] - fitted;
      squares += (residual - residuals_[k]) * (residual - residuals_[k]);
      residuals_[k] = residual;
    }
  }
  return std::sqrt(squares);
}

// The residual matrix, or its transpose, times each row of `directions`.
arma::mat FactorSweeps::residual_times(const arma::mat& directions, bool transposed) const {
  const Index width = directions.n_rows;
  arma::mat out(width, transposed ? columns_.count() : rows_.count(), arma::fill::zeros);
  for (Index j = 0; j < columns_.count(); ++j) {
    for (Index k = columns_.starts[j]; k < columns_.starts[j + 1]; ++k) {
      const double* from = directions.colptr(transposed ? columns_.places[k] : j);
      double* to = out.colptr(transposed ? j : columns_.places[k]);
      const double residual = residuals_[k];
#pragma omp simd
      for (Index d = 0; d < width; ++d) to[d] += residual * from[d];
    }
  }
  return out;
}

// Estimates the leading singular triplets of the residual outside the span of U, by subspace
// iteration from a pseudo-random start. The values are underestimates.
arma::vec FactorSweeps::outside_directions(Index count, arma::mat& left, arma::mat& right) const {
  right.set_size(count, columns_.count());
  const Index seed = right.n_elem * (values_.n_elem + sweeps_);
  for (Index k = 0; k < right.n_elem; ++k) right[k] = hashed_fraction(seed + k) - 0.5;
  arma::mat triangle;
  for (int round = 0; round < kPowerRounds; ++round) {
    const arma::mat both = arma::join_cols(left_, residual_times(right, false));
    left = orthonormal_rows(both, triangle).tail_rows(count);
    right = residual_times(left, true);
  }
  return to_singular_vectors(left, right);
}

// Drops each singular triplet (u, s, v) whose coordinate step in s ends at zero, which is where
// u'Rv + density s <= threshold, with R the residual.
void FactorSweeps::drop_unneeded_directions() {
  const arma::mat image = residual_times(right_, false);
  for (Index k = values_.n_elem; k-- > 0;) {
    double correlation = 0;
    for (Index i = 0; i < image.n_cols; ++i) correlation += image.at(k, i) * left_.at(k, i);
    if (correlation + density_ * values_[k] * values_[k] > threshold_ * values_[k]) continue;
    left_.shed_row(k);
    right_.shed_row(k);
    values_.shed_row(k);
  }
}

// Adds the residual's singular triplets whose values exceed the threshold. False if there are none.
bool FactorSweeps::grow() {
  const Index room = std::min(most_rank_ - values_.n_elem, std::max<Index>(8, values_.n_elem / 2));
  if (room == 0) return false;
  arma::mat left;
  arma::mat right;
  const arma::vec singular_values = outside_directions(room, left, right);
  Index count = 0;
  while (count < room && singular_values[count] > threshold_) ++count;
  if (count == 0) return false;
  for (auto [factor, added] : {std::pair(&left_, &left), std::pair(&right_, &right)}) {
    added->resize(count, added->n_cols);
    scale_rows(*added,
               [&](Index k) { return std::sqrt((singular_values[k] - threshold_) / density_); });
    *factor = arma::join_cols(*factor, *added);
  }
  return true;
}

void FactorSweeps::approach(double threshold, double tolerance,
                            const std::function<bool()>& interrupted) {
  if (threshold_ < threshold) {
    left_.set_size(0, rows_.count());
    right_.set_size(0, columns_.count());
    values_.reset();
    residuals_ = columns_.values;
    sweeps_ = 0;
    arma::mat left;
    arma::mat right;
    threshold_ = outside_directions(1, left, right)[0];
  }
  double change = kInfinity;
  for (int sweep = 0; sweep < kMostFactorSweeps && !interrupted(); ++sweep, ++sweeps_) {
    // After a regression the gap is of the order of change^2 / threshold, hence the square root.
    const double rounding = values_.empty() ? 0 : 30 * kEpsilon * values_[0];
    const bool settled = threshold_ == threshold &&
                         change <= std::max(0.03 * std::sqrt(tolerance) * threshold, rounding);
    threshold_ = std::max(threshold, kThresholdFall * threshold_);
    const bool grown = (settled || sweep % kSweepsBetweenGrowth == 0) && grow();
    if (settled && !grown) return;
    change = 0;
    if (left_.n_rows == 0) continue;
    regress(rows_, right_, threshold_, left_);
    regress(columns_, left_, threshold_, right_);
    balance();
    change = update_residuals();
    const Index rank = values_.n_elem;
    drop_unneeded_directions();
    if (values_.n_elem < rank) change += update_residuals();
  }
}

arma::mat FactorSweeps::solution() const {
  return view_product(whole_view(left_).t(), whole_view(right_));
}

}  // namespace proxnewton
