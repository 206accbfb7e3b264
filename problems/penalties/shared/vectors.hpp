// Norms, thresholds and projections of plain vectors.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

using Entries = std::span<double>;
using ConstEntries = std::span<const double>;

inline Entries entries(arma::mat& x) { return {x.memptr(), x.n_elem}; }
inline ConstEntries entries(const arma::mat& x) { return {x.memptr(), x.n_elem}; }

// A point this near to a set, relative to their scale, counts as inside.
inline constexpr double kInsideSlack = 1e-11;

// a b, where zero times infinity is zero: a zero weight wins over an infinite lambda.
inline double weighted(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

// std::clamp would compile to branches, on a sign that cannot be foreseen.
inline double soft_threshold(double z, double threshold) {
  return z - std::copysign(std::min(std::abs(z), threshold), z);
}

// The largest s in [0, 1] with s * length <= limit.
inline double scale_to_fit(double length, double limit) {
  return length <= limit ? 1 : limit / length;
}

// Whether a sum of squares has lost nothing to overflow or underflow.
inline bool squares_are_safe(double squares) { return squares > 1e-280 && squares < 1e280; }

double l1_norm(ConstEntries x);
// Right even where the squares overflow or underflow.
double l2_norm(ConstEntries x);
double linf_norm(ConstEntries x);
// The largest |v_j| / weight_j, over the positive weights.
double weighted_linf_norm(ConstEntries v, ConstEntries weights);
double inner_product(ConstEntries a, ConstEntries b);
void multiply(Entries x, double factor);

// The proximal mappings of threshold * |x|_2 and of threshold * |x|_inf.
void shrink_l2(Entries z, double threshold);
// A metric gives entry j the threshold over metric_j.
void shrink_linf(Entries z, double threshold, ConstEntries metric = {});

// A mapping in a diagonal metric is the plain one in the variables sqrt(metric_j) z_j. Calls `map`
// with those and with the roots, as columns, and scales its result back.
void in_even_metric(Entries z, ConstEntries metric,
                    const std::function<void(arma::mat& scaled, const arma::mat& roots)>& map);

// A threshold of water-filling, stored as the largest entry minus a depth. That keeps the excess
// over it accurate where the entries are far larger than the depth.
struct Level {
  double top = 0;
  double depth = 0;

  double value() const { return top - depth; }
  double excess(double height) const { return std::max(height - top + depth, 0.0); }
};

// The level at which the sum of width_j max(height_j - level, 0) is `volume`. The widths are
// positive, or empty where all are 1.
Level level_holding(ConstEntries heights, ConstEntries widths, double volume);

// Projects onto: the sum of weight_j |x_j| is at most `radius`. Weights may be zero, or infinite
// where z is zero.
void project_l1_ball(Entries z, ConstEntries weights, double radius);

// The least m >= 0 at which the vector of y_j / (1 + m d_j^2) has length at most `radius` > 0. The
// d_j are positive.
double ellipsoid_multiplier(ConstEntries y, ConstEntries d, double radius);

}  // namespace proxnewton
