#include "solvers/searches/descent.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// A loss that sums many terms, or cancels large ones, is far noisier than one rounding.
double value_noise(const Iterate& point) {
  return 1e-7 * (std::abs(point.smooth) + std::abs(point.nonsmooth));
}

}  // namespace

std::vector<OptionSpec> descent_option_specs() {
  return {OptionSpec::number("alpha", 1e-4, Bounds::between(0, 0.5),
                             "The fraction of the predicted decrease that is enough."),
          OptionSpec::number("beta", 0.5, Bounds::between(0, 1), "Multiplies a step that fails.")};
}

bool drowns_in_rounding(const Iterate& from, const Direction& direction) {
  return -direction.predicted_change <= value_noise(from);
}

bool descends_enough(const Iterate& from, const Iterate& to, const Direction& direction, double t,
                     double alpha) {
  const double change = to.objective() - from.objective();
  if (!(change < kInfinity)) return false;
  double predicted = direction.predicted_change;
  const double rounding = 64 * kEpsilon * (std::abs(from.smooth) + std::abs(from.nonsmooth));
  if (change <= alpha * t * predicted && change < -rounding) return true;
  if (!drowns_in_rounding(from, direction) || change > value_noise(from)) return false;
  // The predicted change holds a difference of h, which drowns too. It is at most -d'Hd.
  if (predicted > -rounding) predicted = -direction.curvature;
  const double bend = inner(to.gradient - from.gradient, to.x - from.x);
  return t * predicted + bend / 2 <= alpha * t * predicted && !same_bits(to.x, from.x);
}

Iterate point_along(Objective& objective, const Iterate& from, const Direction& direction,
                    double t) {
  Iterate to{direction.target, {}, kInfinity, direction.nonsmooth};
  if (t != 1) {
    to.x = from.x + t * (direction.target - from.x);
    to.nonsmooth = objective.nonsmooth(to.x);
  }
  if (to.nonsmooth < kInfinity) to.smooth = objective.smooth(to.x, &to.gradient);
  return to;
}

}  // namespace proxnewton
