// Learns the scale of each variable from the changes of its gradient.
#pragma once

#include <proxnewton/base.hpp>

#include "core/kernels/kernels.hpp"

namespace proxnewton {

// A variable whose gradient changes more than the others' has a larger row in the Hessian, as a
// common word has beside a rare one. With u_j = y_j^2 over its mean among the variables that moved,
//   factor_j = sqrt(the mean of u_j over the latest steps in which j moved).
// The square root is that of a row's length. A factor follows its estimate only once that has left
// a band around it, so that noise leaves variables of one scale alike.
class LearnedDiagonal {
 public:
  // The most variables in one call of `observe`.
  static constexpr Index kMostRows = 256;

  explicit LearnedDiagonal(Index size = 0)
      : sums_(size, kPrior), counts_(size, kPrior), factors_(size, 1) {}

  double factor(Index j) const { return factors_[j]; }

  // Variable j becomes the old sources[j], or a new one where there is no such.
  void rearrange(const arma::uvec& sources) {
    LearnedDiagonal next(sources.n_elem);
    for (Index j = 0; j < sources.n_elem; ++j) {
      const Index old = sources[j];
      if (old >= sums_.size()) continue;
      next.sums_[j] = sums_[old];
      next.counts_[j] = counts_[old];
      next.factors_[j] = factors_[old];
    }
    *this = std::move(next);
  }

  // Takes one step's u = to_mean * squares for the variables from `first` on. It is zero where a
  // variable did not move. Calls changed(j) for each factor that changes.
  template <class Changed>
  void observe(Index first, std::span<const double> squares, double to_mean, Changed changed) {
    float* sums = &sums_[first];
    float* counts = &counts_[first];
    float* factors = &factors_[first];
    const double* given = squares.data();
    // The squares of the estimates over the factors.
    std::array<float, kMostRows> drifts;
#pragma omp simd
    for (Index k = 0; k < squares.size(); ++k) {
      const auto u = static_cast<float>(to_mean * given[k]);
      const float gained = u > 0 ? kRefill + 1 : kRefill;
      sums[k] = kDecay * sums[k] + kRefill + u;
      counts[k] = kDecay * counts[k] + gained;
      drifts[k] = sums[k] / (factors[k] * factors[k] * counts[k]);
    }
    std::array<std::uint32_t, kMostRows> places;
    const Index count = kernels::find_outside(drifts.data(), {1 / (kBand * kBand), kBand * kBand},
                                              nullptr, squares.size(), places.data());
    for (const Index k : std::span(places.data(), count)) {
      factors[k] = std::sqrt(sums[k] / counts[k]);
      changed(first + k);
    }
  }

 private:
  // Each step's weight in the mean, relative to the next one's.
  static constexpr float kDecay = 0.9F;
  // The weight of u = 1 in the mean, which keeps a factor away from zero.
  static constexpr float kPrior = 0.1F;
  static constexpr float kRefill = (1 - kDecay) * kPrior;
  static constexpr float kBand = 2;

  std::vector<float> sums_;
  std::vector<float> counts_;
  std::vector<float> factors_;
};

}  // namespace proxnewton
