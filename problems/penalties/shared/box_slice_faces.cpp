// The supports, faces and dual bounds of a BoxSlice. With a multiplier m for its equation, the
// problem is separable, and has the gradient g + m normal.
#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"
#include "problems/penalties/shared/box_slice.hpp"
#include "problems/penalties/shared/ties.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

BoxSlice BoxSlice::part(const arma::uvec& coordinates) const {
  BoxSlice set{Options()};
  set.normal_ = entries_at(normal_, coordinates);
  set.lower_ = entries_at(lower_, coordinates);
  set.upper_ = entries_at(upper_, coordinates);
  set.total_ = total_;
  set.equality_ = equality_;
  return set;
}

void BoxSlice::shrink_in(ConstEntries metric, Entries z, const arma::mat& thresholds) const {
  BoxSlice set = part(first_indices(z.size()));
  arma::mat result;
  in_even_metric(z, metric, [&](arma::mat& scaled, const arma::mat& roots) {
    set.normal_ /= roots;
    set.lower_ %= roots;
    set.upper_ %= roots;
    set.shrink(scaled,
               thresholds.empty() ? thresholds : arma::mat(arma::vectorise(thresholds) / roots));
    result = scaled;
  });
  // Scaling back must not round an entry off its bound.
  for (Index j = 0; j < z.size(); ++j) {
    if (result[j] == set.lower_[j]) z[j] = lower_[j];
    if (result[j] == set.upper_[j]) z[j] = upper_[j];
  }
}

bool BoxSlice::binds(const arma::mat& x) const {
  if (equality_) return true;
  const arma::mat terms = normal_ % x;
  return arma::accu(terms) >= total_ - kInsideSlack * (std::abs(total_) + l1_norm(entries(terms)));
}

bool BoxSlice::is_free(Index j, double x, const arma::mat& thresholds) const {
  return x > lower_[j] && x < upper_[j] && (x != 0 || thresholds.empty() || thresholds[j] == 0);
}

// The m that best cancels the slopes of the free coordinates. Nothing at a vertex, which has none.
std::optional<double> BoxSlice::multiplier(const arma::mat& thresholds, const arma::mat& x,
                                           const arma::mat& gradient) const {
  if (!binds(x)) return 0;
  double along = 0;
  double squares = 0;
  for (Index j = 0; j < x.n_elem; ++j) {
    if (!is_free(j, x[j], thresholds)) continue;
    const double own = thresholds.empty() ? 0 : std::copysign(thresholds[j], x[j]);
    along -= normal_[j] * (gradient[j] + own);
    squares += normal_[j] * normal_[j];
  }
  if (squares == 0) return std::nullopt;
  return equality_ ? along / squares : std::max(along / squares, 0.0);
}

// A zero presses by the slope that its threshold leaves. The margin is a share of that threshold,
// or else of a typical slope. At a vertex all zeros are listed, since m is unknown.
arma::uvec BoxSlice::newcomers_under(const arma::mat& thresholds, const arma::mat& x,
                                     const arma::mat& gradient, double fraction) const {
  const std::optional<double> known = multiplier(thresholds, x, gradient);
  const double squares = inner_product(entries(normal_), entries(normal_));
  const double guess =
      squares > 0 ? -inner_product(entries(normal_), entries(gradient)) / squares : 0;
  const arma::mat slope = gradient + known.value_or(guess) * normal_;
  const double typical = l1_norm(entries(slope)) / static_cast<double>(x.n_elem);
  std::vector<Pressure> found;
  for (Index j = 0; j < x.n_elem; ++j) {
    if (x[j] != 0 || lower_[j] == upper_[j]) continue;
    const double threshold = thresholds.empty() ? 0 : thresholds[j];
    const double pressure =
        std::max(upper_[j] > 0 ? -slope[j] : -kInfinity, lower_[j] < 0 ? slope[j] : -kInfinity);
    const double least = threshold > 0 ? fraction * threshold : (fraction - 1) * typical;
    if (!known || pressure > least || is_free(j, 0, thresholds)) {
      found.emplace_back(pressure - threshold, j);
    }
  }
  return most_pressing_first(std::move(found));
}

// Any m bounds h*(v) by m total plus the conjugates of the separable terms at v - m normal. That of
// a short proximal step along v is the best where v is a subgradient at x.
DualBound BoxSlice::bound_under(const arma::mat& thresholds, const arma::mat& x,
                                const arma::mat& v) const {
  constexpr double kShortMove = 1e-2;
  const double slope = std::max(linf_norm(entries(v)), linf_norm(entries(thresholds)));
  const double step = slope > 0 && !x.is_zero() ? kShortMove * linf_norm(entries(x)) / slope : 1;
  double m = mapping_multiplier(x + step * v, step * thresholds) / step;
  if (!equality_) m = std::max(m, 0.0);
  const arma::mat rest = v - m * normal_;
  double scale = 1;
  for (Index j = 0; j < x.n_elem; ++j) {
    if (!std::isinf(rest[j] > 0 ? upper_[j] : lower_[j])) continue;
    scale = std::min(scale, scale_to_fit(std::abs(rest[j]), thresholds[j]));
  }
  if (scale == 0) return {};
  double sum = scale * m * total_;
  for (Index j = 0; j < x.n_elem; ++j) {
    const auto at = [&](double y) {
      return std::isinf(y) ? -kInfinity
                           : scale * rest[j] * y - weighted(thresholds[j], std::abs(y));
    };
    sum += std::max({at(lower_[j]), at(upper_[j]), at(std::clamp(0.0, lower_[j], upper_[j]))});
  }
  return {scale, sum};
}

TiedFace BoxSlice::face_under(const arma::mat& thresholds, const arma::mat& x) const {
  const bool on_boundary = binds(x);
  TieBuilder face;
  for (Index j = 0; j < x.n_elem; ++j) {
    if (is_free(j, x[j], thresholds)) face.add(j, 1, on_boundary ? normal_[j] : 0);
  }
  return face.finish();
}

}  // namespace proxnewton
