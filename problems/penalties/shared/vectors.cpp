#include "problems/penalties/shared/vectors.hpp"

#include <numeric>

namespace proxnewton {

namespace {

// Four sums, so that each addition need not wait for the last.
template <class Term>
double sum_of_terms(ConstEntries x, Term term) {
  std::array<double, 4> sums{};
  Index j = 0;
  for (; j + sums.size() <= x.size(); j += sums.size()) {
#pragma GCC unroll 4
    for (Index k = 0; k < sums.size(); ++k) sums[k] += term(x[j + k]);
  }
  double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (; j < x.size(); ++j) sum += term(x[j]);
  return sum;
}

}  // namespace

double l1_norm(ConstEntries x) {
  return sum_of_terms(x, [](double entry) { return std::abs(entry); });
}

double l2_norm(ConstEntries x) {
  double squares = sum_of_terms(x, [](double entry) { return entry * entry; });
  if (squares_are_safe(squares)) return std::sqrt(squares);
  if (l1_norm(x) == 0) return 0;
  const double largest = linf_norm(x);
  if (largest == 0 || !std::isfinite(largest)) return largest + squares;
  squares = 0;
  for (const double entry : x) squares += (entry / largest) * (entry / largest);
  return largest * std::sqrt(squares);
}

double linf_norm(ConstEntries x) {
  double largest = 0;
  for (const double entry : x) largest = std::max(largest, std::abs(entry));
  return largest;
}

double weighted_linf_norm(ConstEntries v, ConstEntries weights) {
  double largest = 0;
  for (Index j = 0; j < v.size(); ++j) {
    if (weights[j] > 0) largest = std::max(largest, std::abs(v[j]) / weights[j]);
  }
  return largest;
}

double inner_product(ConstEntries a, ConstEntries b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void multiply(Entries x, double factor) {
  if (factor == 0) return std::fill(x.begin(), x.end(), 0);
#pragma omp simd
  for (Index j = 0; j < x.size(); ++j) x[j] *= factor;
}

void shrink_l2(Entries z, double threshold) {
  const double length = l2_norm(z);
  multiply(z, length <= threshold ? 0 : (length - threshold) / length);
}

// By Moreau's identity, the result is z minus its projection onto an l1 ball.
void shrink_linf(Entries z, double threshold, ConstEntries metric) {
  if (metric.empty() && l1_norm(z) <= threshold) return multiply(z, 0);
  std::vector<double> sizes(z.begin(), z.end());
  for (double& size : sizes) size = std::abs(size);
  const double cap = std::max(level_holding(sizes, metric, threshold).value(), 0.0);
  for (double& entry : z) entry = std::clamp(entry, -cap, cap);
}

void in_even_metric(Entries z, ConstEntries metric,
                    const std::function<void(arma::mat&, const arma::mat&)>& map) {
  arma::mat roots(z.size(), 1, arma::fill::none);
  arma::mat scaled(z.size(), 1, arma::fill::none);
  for (Index j = 0; j < z.size(); ++j) {
    roots[j] = std::sqrt(metric[j]);
    scaled[j] = roots[j] * z[j];
  }
  map(scaled, roots);
  for (Index j = 0; j < z.size(); ++j) z[j] = scaled[j] / roots[j];
}

Level level_holding(ConstEntries heights, ConstEntries widths, double volume) {
  const auto width = [&](Index j) { return widths.empty() ? 1 : widths[j]; };
  const Index highest = std::max_element(heights.begin(), heights.end()) - heights.begin();
  Level level{heights[highest], volume / width(highest)};
  // An upper bound on the depth: that at which the largest entry alone holds the volume.
  std::vector<std::pair<double, double>> candidates;
  for (Index j = 0; j < heights.size(); ++j) {
    const double depth = level.top - heights[j];
    if (depth <= level.depth) candidates.emplace_back(depth, width(j));
  }
  std::sort(candidates.begin(), candidates.end());
  double total_width = 0;
  for (const auto& [depth, breadth] : candidates) {
    if (depth > level.depth) break;
    volume += depth * breadth;
    total_width += breadth;
    level.depth = volume / total_width;
  }
  return level;
}

void project_l1_ball(Entries z, ConstEntries weights, double radius) {
  std::vector<double> heights;
  std::vector<double> widths;
  double norm = 0;
  for (Index j = 0; j < z.size(); ++j) {
    if (weights[j] == 0 || weights[j] == kInfinity) continue;
    heights.push_back(std::abs(z[j]) / weights[j]);
    widths.push_back(weights[j] * weights[j]);
    norm += weights[j] * std::abs(z[j]);
  }
  if (norm <= radius) return;
  const Level level = level_holding(heights, widths, radius);
  norm = 0;
  for (Index j = 0, place = 0; j < z.size(); ++j) {
    if (weights[j] == 0 || weights[j] == kInfinity) continue;
    const double size = weights[j] * level.excess(heights[place++]);
    z[j] = size == 0 ? 0 : std::copysign(size, z[j]);
    norm += weights[j] * size;
  }
  // With weights of very different sizes, rounding errors can leave the result outside the ball.
  const double fit = scale_to_fit(norm, radius);
  for (Index j = 0; j < z.size(); ++j) z[j] *= weights[j] == 0 ? 1 : fit;
}

// 1 / length is concave and rising in m, so Newton's method climbs to the root from zero.
double ellipsoid_multiplier(ConstEntries y, ConstEntries d, double radius) {
  constexpr int kMostSteps = 200;
  // At the root every scaled entry is at most 1. Starting from that bound on m avoids overflow.
  double multiplier = 0;
  for (Index j = 0; j < y.size(); ++j) {
    if (d[j] != 0) multiplier = std::max(multiplier, (std::abs(y[j]) / radius - 1) / d[j] / d[j]);
  }
  for (int step = 0; step < kMostSteps; ++step) {
    double squares = 0;
    double slope = 0;
    for (Index j = 0; j < y.size(); ++j) {
      const double divisor = 1 + multiplier * d[j] * d[j];
      const double entry = y[j] / radius / divisor;
      squares += entry * entry;
      slope += entry * entry * d[j] * d[j] / divisor;
    }
    const double next = multiplier + (std::sqrt(squares) - 1) * squares / slope;
    if (squares <= 1 || !(next > multiplier)) break;
    multiplier = next;
  }
  return multiplier;
}

}  // namespace proxnewton
