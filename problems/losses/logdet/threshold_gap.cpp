#include "problems/losses/logdet/threshold_gap.hpp"

#include "core/kernels/sparse.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// gap <= r^2 / (2 (1 - rho)), where r is the Frobenius norm of Theta E and rho bounds its spectral
// radius. The norms are taken with W scaled to a unit diagonal. Returns nothing for a rho near 1,
// where the bound is loose.
std::optional<double> gap_by_norms(const CovarianceMatrix& covariance, const arma::mat& x,
                                   const SparseSymmetric& precision, const arma::mat& gradient,
                                   const Thresholds& thresholds) {
  const Index order = precision.order();
  arma::vec roots(order, arma::fill::none);
  for (Index j = 0; j < order; ++j) roots[j] = std::sqrt(covariance(j, j) - gradient.at(j, j));
  arma::vec squares(order, arma::fill::none);
  arma::vec sums(order, arma::fill::none);
  for_shares(order, static_cast<double>(4 * order), [&](Range some) {
    std::vector<double> column(order);
    for (Index j = some.begin; j < some.end; ++j) {
      const auto add_change = [&](Index i) {
        const double slope = gradient.at(i, j);
        const double limit = thresholds[i + j * order];
        const double change = slope + (x.at(i, j) == 0 ? std::clamp(-slope, -limit, limit)
                                                       : std::copysign(limit, x.at(i, j)));
        const Index start = precision.starts[i];
        kernels::add(
            change / roots[j],
            {&precision.rows[start], &precision.values[start], precision.starts[i + 1] - start},
            column.data());
      };
      const double* factors =
          thresholds.factors == nullptr ? nullptr : thresholds.factors + j * order;
      for_each_outside(gradient.colptr(j), {-thresholds.level, thresholds.level, factors},
                       x.colptr(j), order, add_change);
      double square = 0;
      double sum = 0;
#pragma omp simd reduction(+ : square, sum)
      for (Index i = 0; i < order; ++i) {
        const double entry = column[i] * roots[i];
        square += entry * entry;
        sum += std::abs(entry);
        column[i] = 0;
      }
      squares[j] = square;
      sums[j] = sum;
    }
  });
  const double square = arma::accu(squares);
  const double radius = std::min(std::sqrt(square), sums.max());
  constexpr double kMostRadius = 0.8;
  if (!(radius < kMostRadius)) return std::nullopt;
  return square / (2 * (1 - radius));
}

// gap = objective - log det W - p, after projecting W onto the dual box |W_ij - S_ij| <= t_ij. With
// `onto_edge`, W_ij = S_ij + t_ij sign(Theta_ij) wherever Theta is not zero. Overwrites W.
double gap_by_factor(const CovarianceMatrix& covariance, const SparseSymmetric& precision,
                     double log_determinant, const Thresholds& thresholds, SquareBuffer<double>& w,
                     bool onto_edge) {
  const Index order = precision.order();
  arma::vec linear(order, arma::fill::zeros);
  const int parts = threads_for(static_cast<double>(order * order));
  run_parts(parts, [&](int part) {
    for (Index j = part; j < order; j += parts) {
      const double* s = covariance.column(j);
      double* column = w.column(j);
      for (Index i = j; i < order; ++i) {
        const double limit = thresholds[i + j * order];
        column[i] = s[i] + std::min(std::max(column[i] - s[i], -limit), limit);
      }
      for (Index k = precision.starts[j]; k < precision.starts[j + 1]; ++k) {
        const Index i = precision.rows[k];
        const double edge = s[i] + std::copysign(thresholds[i + j * order], precision.values[k]);
        linear[j] += edge * precision.values[k];
        if (onto_edge && i >= j) column[i] = edge;
      }
    }
  });
  if (!blas::factorize(w.view())) return kInfinity;
  long double gap = -log_determinant;
  double size = std::abs(log_determinant);
  for (Index j = 0; j < order; ++j) {
    gap += linear[j] - 1 - 2 * std::log(w.column(j)[j]);
    size += std::abs(linear[j]) + 1;
  }
  // An allowance for rounding keeps the result an upper bound.
  constexpr double kRoundingEpsilons = 8;
  return static_cast<double>(gap) + kRoundingEpsilons * kEpsilon * size;
}

}  // namespace

double graphical_lasso_gap(const CovarianceMatrix& covariance, const SparseSymmetric& precision,
                           double log_determinant, const Thresholds& thresholds,
                           SquareBuffer<double> guess) {
  return gap_by_factor(covariance, precision, log_determinant, thresholds, guess, true);
}

double graphical_lasso_gap(const CovarianceMatrix& covariance, const arma::mat& x,
                           const SparseSymmetric& precision, double log_determinant,
                           const arma::mat& gradient, const Thresholds& thresholds) {
  const Index order = precision.order();
  // h(x) - h((x + x') / 2), which is positive where x_ij and x_ji differ in sign.
  double excess = 0;
  bool symmetric = true;
  for_each_nonzero(x, [&](Index k) {
    const double image = x.at(k / order, k % order);
    symmetric = symmetric && image == x[k];
    if ((image > 0) != (x[k] > 0))
      excess += thresholds[k] * std::min(std::abs(image), std::abs(x[k]));
  });
  // The norms take sparse products, which cost more than a dense factorization if Theta is large
  // and over one entry in kSparseRatio is nonzero.
  constexpr Index kSparseRatio = 7;
  constexpr Index kSmallOrder = 100;
  if (symmetric &&
      (kSparseRatio * precision.values.size() < order * order || order < kSmallOrder)) {
    if (const auto gap = gap_by_norms(covariance, x, precision, gradient, thresholds)) return *gap;
  }
  SquareBuffer<double> w;
  w.resize(order, 0);
  for (Index j = 0; j < order; ++j) {
    for (Index i = j; i < order; ++i) w.column(j)[i] = covariance(i, j) - gradient.at(i, j);
  }
  return excess + gap_by_factor(covariance, precision, log_determinant, thresholds, w, false);
}

}  // namespace proxnewton
