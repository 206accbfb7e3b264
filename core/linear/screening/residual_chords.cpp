#include "core/linear/screening/residual_chords.hpp"

#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// The t of the point of the chord from a to b that is nearest to r, and its distance from r.
std::pair<double, double> nearest_on_chord(const double* a, const double* b, const double* r,
                                           const arma::vec& inverse_weights) {
  const double* inverse = inverse_weights.memptr();
  const Index rows = inverse_weights.n_elem;
  double along = 0;
  double square = 0;
#pragma omp simd reduction(+ : along, square)
  for (Index i = 0; i < rows; ++i) {
    along += (b[i] - a[i]) * inverse[i] * (r[i] - a[i]);
    square += (b[i] - a[i]) * inverse[i] * (b[i] - a[i]);
  }
  const double t = along > 0 ? std::min(along / square, 1.0) : 0;
  // Residuals so small that their squares underflow are measured by the sum of their sizes.
  double left = 0;
  double size = 0;
#pragma omp simd reduction(+ : left, size)
  for (Index i = 0; i < rows; ++i) {
    const double e = r[i] - a[i] - t * (b[i] - a[i]);
    left += e * inverse[i] * e;
    size += std::abs(e) * inverse[i];
  }
  return {t, std::isnormal(left) ? std::sqrt(left) : size};
}

}  // namespace

ResidualChords::ResidualChords(const arma::mat& residuals, const arma::vec& weights)
    : anchors_{0, residuals.n_cols / 2, residuals.n_cols - 1} {
  constexpr double kWorkPerRow = 6;
  arma::vec inverse = weights;
  for (double& each : inverse) each = each > 0 ? 1 / each : 0;
  for (Index chord = 0; chord + 1 < kAnchors; ++chord) {
    for (Index k = anchors_[chord] + 1; k < anchors_[chord + 1]; ++k) {
      inner_.push_back({k, anchors_[chord], anchors_[chord + 1], 0});
    }
  }
  std::vector<double> distances(inner_.size());
  for_shares(inner_.size(), kWorkPerRow * static_cast<double>(weights.n_elem), [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) {
      Inner& point = inner_[k];
      std::tie(point.t, distances[k]) =
          nearest_on_chord(residuals.colptr(point.before), residuals.colptr(point.after),
                           residuals.colptr(point.own), inverse);
    }
  });
  for (const double each : distances)
    distance_ = std::isnan(each) ? kInfinity : std::max(distance_, each);
}

}  // namespace proxnewton
