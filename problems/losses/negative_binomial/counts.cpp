#include "problems/losses/negative_binomial/counts.hpp"

#include <unordered_map>

#include "core/runtime/parallel.hpp"
#include "problems/losses/softplus.hpp"

namespace proxnewton {
namespace {

// log Gamma(x) - (x - 1/2) log x + x - log sqrt(2 pi), by Stirling's series. A small x is first
// raised by Gamma(x + 1) = x Gamma(x).
ThetaTerm stirling_remainder(double x) {
  constexpr double kLeastArgument = 12;
  constexpr std::array kSeries{1.0 / 12,    -1.0 / 360, 1.0 / 1260,
                               -1.0 / 1680, 1.0 / 1188, -691.0 / 360360};
  ThetaTerm sum;
  while (x < kLeastArgument) {
    const double log_step = std::log1p(1 / x);
    const double product = x * (x + 1);
    sum.value += (x + 0.5) * log_step - 1;
    sum.first += log_step - (x + 0.5) / product;
    sum.second += 0.5 / (product * product);
    x += 1;
  }
  const double inverse = 1 / x;
  double power = inverse;
  double order = 1;
  for (const double coefficient : kSeries) {
    sum.value += coefficient * power;
    sum.first -= order * coefficient * power * inverse;
    sum.second += order * (order + 1) * coefficient * power * inverse * inverse;
    power *= inverse * inverse;
    order += 2;
  }
  return sum;
}

// log(Gamma(y + theta) / (Gamma(theta) theta^y)), in a form that does not cancel as theta grows.
ThetaTerm log_rising_ratio(double y, double theta, const ThetaTerm& remainder_at_theta) {
  const double sum = y + theta;
  const double log_growth = std::log1p(y / theta);
  const ThetaTerm remainder = stirling_remainder(sum);
  return {
      (sum - 0.5) * log_growth - y + (remainder.value - remainder_at_theta.value),
      log_growth - y / theta + y / (2 * theta * sum) + (remainder.first - remainder_at_theta.first),
      y / (theta * theta * sum) * (y - (theta + sum) / (2 * sum)) +
          (remainder.second - remainder_at_theta.second)};
}

}  // namespace

Counts::Counts(const arma::vec& targets, const arma::vec& weights)
    : targets_(targets), weights_(weights), places_(targets.n_elem) {
  const ThetaTerm at_one = stirling_remainder(1);
  std::unordered_map<double, Index> known;
  for (Index i = 0; i < targets.n_elem; ++i) {
    const auto [entry, is_new] = known.try_emplace(targets[i], counts_.size());
    if (is_new) {
      counts_.push_back(targets[i]);
      shares_.push_back(0);
      log_factorials_.push_back(log_rising_ratio(targets[i], 1, at_one).value);
    }
    places_[i] = entry->second;
    shares_[entry->second] += weights[i];
  }
}

std::vector<ThetaTerm> Counts::constants(double theta) const {
  const ThetaTerm at_theta = stirling_remainder(theta);
  std::vector<ThetaTerm> all(counts_.size());
  for (Index k = 0; k < all.size(); ++k) {
    const ThetaTerm ratio = log_rising_ratio(counts_[k], theta, at_theta);
    all[k] = {log_factorials_[k] - ratio.value, -ratio.first, -ratio.second};
  }
  return all;
}

double Counts::least_loss() const {
  double sum = 0;
  for (Index k = 0; k < counts_.size(); ++k) {
    const double y = counts_[k];
    if (y > 0) sum += shares_[k] * (y - y * std::log(y) + log_factorials_[k]);
  }
  return sum;
}

ThetaTerm Counts::slopes(const arma::vec& prediction, double theta) const {
  constexpr Index kRunLength = 512;
  const double log_theta = std::log(theta);
  const double inverse = 1 / theta;
  ThetaTerm sum;
  for_runs({0, prediction.n_elem}, kRunLength, [&](Range run) {
    const Softplus at(prediction.subvec(run.begin, run.end - 1) - log_theta);
    for (Index k = 0; k < run.size(); ++k) {
      const double weight = weights_[run.begin + k];
      if (weight == 0) continue;
      const double growth = 1 + targets_[run.begin + k] * inverse;
      const double p = at.first[k];
      sum.first += weight * (at.value[k] - growth * p);
      sum.second += weight * p * inverse * (growth * (2 - p) - 2);
    }
  });
  const std::vector<ThetaTerm> c = constants(theta);
  for (Index k = 0; k < c.size(); ++k) {
    sum.first += shares_[k] * c[k].first;
    sum.second += shares_[k] * c[k].second;
  }
  return sum;
}

// The signs of the slopes so far bracket the minimum. A step that leaves the bracket halves it.
double Counts::best_theta(const arma::vec& prediction, double start) const {
  constexpr int kMostSteps = 100;
  constexpr double kLongestStep = 3;
  // The error after it is about its square.
  constexpr double kLastStep = 1e-7;
  double below = 0;
  double above = kInfinity;
  double theta = start;
  for (int k = 0; k < kMostSteps; ++k) {
    const ThetaTerm at = slopes(prediction, theta);
    if (!std::isfinite(at.first)) break;
    (at.first > 0 ? above : below) = theta;
    const double bend = at.first + theta * at.second;
    const double step = bend > 0 ? std::clamp(-at.first / bend, -kLongestStep, kLongestStep)
                                 : std::copysign(kLongestStep, -at.first);
    double next = std::clamp(theta * std::exp(step), kLeastTheta, kLargestTheta);
    if (std::abs(next - theta) <= kLastStep * theta) return next;
    if (next <= below || next >= above) next = std::sqrt(below * above);
    if (above - below <= kLastStep * theta) return next;
    theta = next;
  }
  return theta;
}

}  // namespace proxnewton
