#include "solvers/termination/diagnosis.hpp"

#include <proxnewton/linear_model.hpp>

#include "core/numeric/scan.hpp"
#include "solvers/termination/measurement.hpp"

namespace proxnewton {
namespace {

// How far a direction is followed: in multiples of the point's size to see if the penalty is flat,
// and of its own to see if the objective falls by the given multiple of its size.
constexpr double kFlatReach = 1e6;
constexpr double kFarReach = 1e40;
constexpr double kFarFall = 1e25;
constexpr double kNearReach = 1e3;
// An entry of a step under this share of the largest belongs to a variable that has converged.
constexpr double kSettledShare = 1e-3;
// The probes' lengths, and the errors that they tolerate, relative to the problem's scale.
constexpr double kGradientProbe = 1e-3;
constexpr double kProxProbe = 0.1;
constexpr double kProbeTolerance = 1e-6;
// Bounds on the relative rounding errors of a sum, near the point and far out.
constexpr double kNearRounding = 1e3 * kEpsilon;
constexpr double kFarRounding = 1e-9;

double largest_entry(const arma::mat& x) { return x.empty() ? 0 : arma::abs(x).max(); }

// The part of a direction along which the penalty stays flat, if any.
std::optional<arma::mat> flat_direction(BoundObjective& objective, const Certifier& certifier,
                                        const Iterate& point, const arma::mat& direction) {
  if (const auto& free = certifier.unpenalized()) {
    arma::mat kept(arma::size(direction), arma::fill::zeros);
    for (const Index coordinate : *free) kept[coordinate] = direction[coordinate];
    if (!objective.has_concave_part()) return kept;
    // MCP and SCAD are flat where their concave part's slope is the same at x and at 2 x.
    arma::mat near(arma::size(direction), arma::fill::zeros);
    arma::mat far = near;
    objective.concave_part(point.x, &near);
    objective.concave_part(2 * point.x, &far);
    for_each_nonzero(near, [&](Index j) {
      if (near[j] == far[j] && direction[j] * point.x[j] > 0) kept[j] = direction[j];
    });
    return kept;
  }
  const double reach = kFlatReach * largest_entry(point.x) / largest_entry(direction);
  if (objective.nonsmooth(point.x + reach * direction) > point.nonsmooth) return std::nullopt;
  return direction;
}

bool falls_by(BoundObjective& objective, const Iterate& point, const arma::mat& direction,
              double reach, double fall) {
  const arma::mat far = point.x + reach * direction;
  const double limit = point.objective() - fall;
  try {
    const double nonsmooth = objective.nonsmooth(far);
    const double smooth = nonsmooth < kInfinity ? objective.smooth(far, nullptr) : 0;
    // The fall must stand out from the rounding errors of so large a point.
    const double rounding =
        kFarRounding *
        (std::abs(nonsmooth) + reach * inner(arma::abs(point.gradient), arma::abs(direction)));
    return smooth + nonsmooth < limit - rounding;
  } catch (const ComponentFailure&) {
    return false;  // A component need not work so far from the solution.
  }
}

bool gradient_is_wrong(BoundObjective& objective, const Iterate& point, const arma::vec& curvatures,
                       double scale, bool focused) {
  arma::mat step(arma::size(point.x), arma::fill::none);
  for (Index j = 0; j < step.n_elem; ++j) {
    step[j] = (hashed_fraction(j) - 0.5) * kGradientProbe *
              std::sqrt(scale / (curvatures[j] * static_cast<double>(step.n_elem)));
    if (focused && point.x[j] == 0 && point.gradient[j] == 0) step[j] = 0;
  }
  const double ahead = objective.smooth(point.x + step, nullptr);
  const double behind = objective.smooth(point.x - step, nullptr);
  if (!std::isfinite(ahead + behind)) return false;
  // For a convex function the central difference is off by at most half the second difference.
  const double error = std::abs((ahead - behind) / 2 - inner(point.gradient, step));
  return error > std::abs(ahead + behind - 2 * point.smooth) + kProbeTolerance * scale +
                     kNearRounding * inner(arma::abs(point.gradient), arma::abs(point.x));
}

// For u = prox(z), (z - u) / step is a subgradient of h at u, so h must lie above that plane.
bool prox_is_wrong(BoundObjective& objective, const Iterate& point, double step, double scale) {
  const arma::mat z = point.x - step * point.gradient;
  arma::mat u = z;
  objective.prox(u, step);
  const double value = objective.nonsmooth(u);
  const arma::mat slope = (z - u) / step;
  const double slack =
      kProbeTolerance * (scale + std::abs(value) + inner(arma::abs(slope), arma::abs(z))) +
      16 * kEpsilon * inner(z, z) / step;
  const std::array<arma::mat, 3> moves{kProxProbe * u, -kProxProbe * u, kProxProbe * (z - u)};
  return std::any_of(moves.begin(), moves.end(), [&](const arma::mat& move) {
    return objective.nonsmooth(u + move) < value + inner(slope, move) - slack;
  });
}

}  // namespace

std::optional<std::string> unbounded_reason(BoundObjective& objective, const Certifier& certifier,
                                            const Iterate& point, const arma::mat& previous_x,
                                            bool bounded) {
  const Shape& shape = objective.shape();
  const auto& free = certifier.unpenalized();
  const bool all_held = !objective.has_concave_part() && free &&
                        free->n_elem == (shape.intercept ? shape.columns : 0);
  // A quadratic that is bounded below has a minimizer along every line.
  const bool attains = all_held || objective.loss().as<QuadraticTerms>() != nullptr;
  auto* recession = attains ? nullptr : objective.loss().as<Recession>();
  if (recession == nullptr && bounded) return std::nullopt;
  const arma::mat last_step = previous_x.empty() ? arma::mat() : point.x - previous_x;
  for (const arma::mat* direction : {&point.x, &last_step}) {
    if (largest_entry(*direction) == 0) continue;
    if (!bounded) {
      arma::mat main = *direction;
      if (direction == &last_step) main.clean(kSettledShare * largest_entry(main));
      if (falls_by(objective, point, main, kFarReach, kFarFall * objective_size(point)))
        return "the objective is unbounded below";
    }
    if (recession == nullptr) continue;
    if (const auto flat = flat_direction(objective, certifier, point, *direction)) {
      auto reason = blaming("loss", [&] { return recession->falls_for_ever(point.x, *flat); });
      if (reason) return reason;
    }
  }
  return std::nullopt;
}

bool has_run_away(BoundObjective& objective, const Iterate& point) {
  return point.objective() < 0 &&
         falls_by(objective, point, point.x, kNearReach, -kNearReach / 2 * point.objective());
}

void probe_components(BoundObjective& objective, Units& units, const Iterate& point, bool focused) {
  const arma::vec curvatures =
      units.curvatures(point, {objective.shape(), first_indices(point.x.n_elem)});
  constexpr double kLeastShareOfValue = 1e-4;
  const double scale =
      std::max(units.objective_scale(point), kLeastShareOfValue * std::abs(point.smooth));
  if (gradient_is_wrong(objective, point, curvatures, scale, focused)) {
    throw ComponentFailure("the loss's gradient is wrong: it disagrees with the loss's values");
  }
  if (prox_is_wrong(objective, point, 1 / curvatures.max(), scale)) {
    throw ComponentFailure(
        "the penalty's proximal mapping is wrong: it disagrees with the penalty's values");
  }
}

}  // namespace proxnewton
