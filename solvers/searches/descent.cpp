#include "solvers/searches/descent.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// A loss that sums many terms, or cancels large ones, is far noisier than one rounding.
double value_noise(const Iterate& point) {
  constexpr double kRelativeNoise = 1e-7;
  return kRelativeNoise * (std::abs(point.smooth) + std::abs(point.nonsmooth));
}

// The most by which one trial shortens a step, unless beta is smaller.
constexpr double kLeastStepShare = 0.1;

// s'y.
double secant_product(const Iterate& from, const Iterate& to) {
  return inner(to.gradient - from.gradient, to.x - from.x);
}

Iterate with_loss(Objective& objective, arma::mat x, double nonsmooth) {
  Iterate point{std::move(x), {}, kInfinity, nonsmooth};
  if (nonsmooth < kInfinity) point.smooth = objective.smooth(point.x, &point.gradient);
  return point;
}

}  // namespace

std::vector<OptionSpec> descent_option_specs() {
  return {OptionSpec::number("alpha", 1e-4, Bounds::between(0, 0.5),
                             "The fraction of the predicted decrease that is enough."),
          OptionSpec::number("beta", 0.5, Bounds::between(0, 1), "Multiplies a step that fails.")};
}

bool hidden_by_rounding(const Iterate& from, const Direction& direction) {
  return -direction.predicted_change <= value_noise(from);
}

bool descends_enough(const Iterate& from, const Iterate& to, const Direction& direction, double t,
                     double alpha) {
  const double change = to.objective() - from.objective();
  if (!(change < kInfinity)) return false;
  double predicted = direction.predicted_change;
  const double rounding = 64 * kEpsilon * (std::abs(from.smooth) + std::abs(from.nonsmooth));
  if (change <= alpha * t * predicted && change < -rounding) return true;
  if (!hidden_by_rounding(from, direction) || change > value_noise(from)) return false;
  // The predicted change holds a difference of h, which rounding hides too. It is at most -d'Hd.
  if (predicted > -rounding) predicted = -direction.curvature;
  const double bend = secant_product(from, to);
  return t * predicted + bend / 2 <= alpha * t * predicted && !same_bits(to.x, from.x);
}

double shortest_step(bool by_gradients) {
  constexpr double kByGradients = 1e-8;
  constexpr double kByValues = 1e-40;
  return by_gradients ? kByGradients : kByValues;
}

double shortened(double t, double beta) {
  constexpr double kVeryShort = 1e-4;
  return t * (t > kVeryShort ? beta : std::min(beta, kLeastStepShare));
}

double interpolated_share(const Iterate& from, const Iterate& to, const Direction& direction,
                          double t) {
  const double change = to.objective() - from.objective();
  const double first_slope = t * direction.predicted_change;
  const double last_slope = first_slope + secant_product(from, to);
  // The cubic is first_slope u + square u^2 + cube u^3, for u from 0 to 1.
  const double square = 3 * change - 2 * first_slope - last_slope;
  const double cube = first_slope + last_slope - 2 * change;
  const double lowest =
      -first_slope / (square + std::sqrt(square * square - 3 * cube * first_slope));
  return lowest > kLeastStepShare ? lowest : kLeastStepShare;
}

Iterate full_step(Objective& objective, Direction& direction) {
  return with_loss(objective, std::move(direction.target), direction.nonsmooth);
}

Iterate point_along(Objective& objective, const Iterate& from, const Direction& direction,
                    double t) {
  if (t == 1) return with_loss(objective, direction.target, direction.nonsmooth);
  arma::mat x = from.x + t * (direction.target - from.x);
  const double nonsmooth = objective.nonsmooth(x);
  return with_loss(objective, std::move(x), nonsmooth);
}

}  // namespace proxnewton
