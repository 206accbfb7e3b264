#include "core/graph/spectrum.hpp"

#include <numbers>

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// The tridiagonal matrix of Lanczos's method on I + B.
class LanczosSteps {
 public:
  explicit LanczosSteps(const SquareColumns<double>& b)
      : b_(b), current_(b.order(), arma::fill::none), previous_(b.order(), arma::fill::zeros) {
    // Normal entries, by the method of Box and Muller.
    for (Index j = 0; j < b.order(); ++j) {
      current_[j] = std::sqrt(-2 * std::log(1 - hashed_fraction(2 * j))) *
                    std::cos(2 * std::numbers::pi * hashed_fraction(2 * j + 1));
    }
    current_ /= std::sqrt(inner(current_, current_));
  }

  Index count() const { return diagonal_.size(); }
  // The vectors span an invariant subspace, so the Ritz values are the eigenvalues.
  bool exhausted() const { return count() > 0 && !(beside_.back() > kBreakdown); }

  void step() {
    const double last = beside_.back();
    const double cost = 1 + static_cast<double>(b_.size()) / static_cast<double>(b_.order());
    for_shares(b_.order(), cost, [&](Range some) {
      for (Index j = some.begin; j < some.end; ++j) {
        double sum = current_[j] - last * previous_[j];
        for (Index k = b_.starts[j]; k < b_.starts[j + 1]; ++k)
          sum += b_.values[k] * current_[b_.rows[k]];
        previous_[j] = sum;
      }
    });
    previous_ -= diagonal_.emplace_back(inner(previous_, current_)) * current_;
    previous_ /= beside_.emplace_back(std::sqrt(inner(previous_, previous_)));
    current_.swap(previous_);
  }

  // The count of Ritz values under x, by the signs of the pivots.
  Index count_under(double x) const {
    Index under = 0;
    double pivot = 1;
    for (Index k = 0; k < count(); ++k) {
      pivot = diagonal_[k] - x - beside_[k] * beside_[k] / pivot;
      if (!(pivot > 0)) ++under;
      if (pivot == 0) pivot = -kEpsilon;
    }
    return under;
  }

  // Brackets the `place`-th Ritz value, from 1, of a positive definite matrix.
  EigenvalueBounds ritz_value(Index place) const {
    constexpr int kHalvings = 64;
    // The trace bounds every eigenvalue.
    EigenvalueBounds bracket{0, static_cast<double>(b_.order()) + 1};
    for (int halving = 0; halving < kHalvings; ++halving) {
      const double middle = (bracket.lowest + bracket.highest) / 2;
      (count_under(middle) < place ? bracket.lowest : bracket.highest) = middle;
    }
    return bracket;
  }

 private:
  static constexpr double kBreakdown = 1e-14;

  const SquareColumns<double>& b_;
  arma::vec current_;
  arma::vec previous_;
  std::vector<double> diagonal_;
  std::vector<double> beside_{0};
};

}  // namespace

std::optional<EigenvalueBounds> positive_spectrum(const SquareColumns<double>& b) {
  constexpr double kFailureProbability = 1e-15;
  // The steps go on until the lower bound is at most this share under the lowest Ritz value.
  constexpr double kLooseness = 0.15;
  constexpr double kNearlySingular = 1e-7;
  const double confidence =
      std::log(1.648 * std::sqrt(static_cast<double>(b.order())) / kFailureProbability);
  LanczosSteps lanczos(b);
  for (Index goal = 8;; goal += goal / 4) {
    while (lanczos.count() < goal && !lanczos.exhausted()) lanczos.step();
    if (lanczos.count_under(kNearlySingular) > 0) return std::nullopt;
    const double lowest = lanczos.ritz_value(1).lowest;
    const double highest = lanczos.ritz_value(lanczos.count()).highest;
    if (lanczos.exhausted()) return EigenvalueBounds{lowest, highest};
    const double share = std::pow(confidence / static_cast<double>(2 * goal - 1), 2);
    if (2 * share >= 1) continue;
    const double margin = share * (highest - lowest) / (1 - 2 * share);
    if (margin <= kLooseness * lowest) return EigenvalueBounds{lowest - margin, highest + margin};
  }
}

}  // namespace proxnewton
