// The state of a SeparablePenalty: the properties of its scalar function phi, and each coordinate's
// factor and bounds.
#pragma once

#include <proxnewton/separable_penalty.hpp>

namespace proxnewton {

struct Interval {
  double lower = 0;
  double upper = 0;
};

// Found by bisection on scalar_prox() and scalar_conjugate().
struct ScalarFacts {
  explicit ScalarFacts(const SeparablePenalty& phi);
  ScalarFacts() = default;

  double value_at_zero = 0;
  // The subdifferential at zero: the z that scalar_prox(z, 1) maps to zero. Both ends are NaN
  // unless zero is a minimizer.
  Interval dead_zone;
  // Where the conjugate is finite, which is the range of phi's slopes.
  Interval slopes;
  bool has_conjugate = false;
  bool has_pieces = false;
};

// The option `factors`, which may be infinite.
inline OptionSpec factors_spec(const std::string& help) {
  return OptionSpec::matrix("factors", Bounds::closed(0, kInfinity),
                            help + " Inf holds a coefficient at zero.");
}

// Factors and bounds, each empty or with an entry per coordinate. An infinite factor leaves its
// coordinate out, and is held as bounds of zero.
struct CoordinateTerms {
  // Checks the options against the layout.
  CoordinateTerms(const Options& options, const Layout& layout);
  CoordinateTerms() = default;

  CoordinateTerms restricted(const arma::uvec& coordinates, const arma::vec& repeats) const;

  double factor(Index j) const { return factors.empty() ? 1 : factors[j]; }
  const double* factor_array() const { return factors.empty() ? nullptr : factors.memptr(); }
  bool bounded() const { return !lower.empty(); }
  // Up to rounding.
  bool contains(const arma::mat& x) const;
  Interval bounds(Index j) const {
    return bounded() ? Interval{lower[j], upper[j]} : Interval{-kInfinity, kInfinity};
  }

  Index size = 0;
  arma::mat factors;
  arma::mat lower;
  arma::mat upper;
  // Zero is within all bounds.
  bool holds_zero = true;
};

}  // namespace proxnewton
