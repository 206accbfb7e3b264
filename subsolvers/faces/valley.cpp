#include "subsolvers/faces/valley.hpp"

#include <boost/math/tools/minima.hpp>

#include "core/numeric/scan.hpp"

namespace proxnewton {

double lowest_along(const std::function<double(double)>& change) {
  // Steps of this factor, outwards and then inwards, bracket the minimum for Brent's method.
  constexpr double kFactor = 4;
  constexpr int kMostRounds = 25;
  constexpr std::uintmax_t kMostEvaluations = 40;
  constexpr int kBits = 24;
  double t = 1;
  double lowest = change(t);
  for (const double factor : {kFactor, 1 / kFactor}) {
    for (int round = 0; round < kMostRounds; ++round) {
      const double next = change(factor * t);
      if (!(next < lowest) && (factor > 1 || lowest < 0)) break;
      t *= factor;
      lowest = next;
    }
  }
  if (!(lowest < 0)) return 0;
  // Scaled, since the tolerance is absolute. Brent's method needs finite values.
  const auto scaled = [&](double s) { return std::fmin(change(s * t) / -lowest, 1.0); };
  std::uintmax_t evaluations = kMostEvaluations;
  const auto [s, value] =
      boost::math::tools::brent_find_minima(scaled, 1 / kFactor, kFactor, kBits, evaluations);
  return value < -1 ? s * t : t;
}

bool Valley::extend(const arma::vec& behind, arma::vec& y, arma::vec& model_gradient) {
  const arma::vec step = y - behind;
  const arma::vec product = subproblem_.hessian().times(step);
  const double slope = inner(model_gradient, step);
  const double measured = inner(step, product);
  if (!(measured > 0)) return false;
  // A least curvature, so that a slope which is only rounding cannot cause a long step.
  constexpr double kLeastCurvature = 1e-13;
  const double bend = measured + kLeastCurvature * inner(step, subproblem_.metric() % step);
  const double penalty = subproblem_.nonsmooth(y);
  const double rounding = 16 * kEpsilon * std::abs(penalty);
  const double t = lowest_along([&](double s) {
    const arma::vec ahead = y + s * step;
    return s * (slope + s * bend / 2) + (subproblem_.nonsmooth(ahead) - penalty) + rounding;
  });
  if (t == 0) return false;
  y += t * step;
  model_gradient += t * product;
  return true;
}

bool Valley::follow(arma::vec& y, arma::vec& model_gradient) {
  const bool first = extend(last_, y, model_gradient);
  const bool second = extend(before_last_, y, model_gradient);

  before_last_ = std::exchange(last_, y);
  return first || second;
}

}  // namespace proxnewton
