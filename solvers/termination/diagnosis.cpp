#include "solvers/termination/diagnosis.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

double largest_entry(const arma::mat& x) { return x.empty() ? 0 : arma::abs(x).max(); }

// The part of a direction along which the penalty stays flat, if any.
std::optional<arma::mat> flat_direction(BoundObjective& objective, const Certifier& certifier,
                                        const Iterate& point, const arma::mat& direction) {
  if (const auto& free = certifier.unpenalized()) {
    arma::mat kept(arma::size(direction), arma::fill::zeros);
    for (const Index coordinate : *free) kept[coordinate] = direction[coordinate];
    if (!objective.smooth_part_has_lambda()) return kept;
    // A concave part has levelled the penalty off where its own slope has stopped growing.
    arma::mat near(arma::size(direction), arma::fill::zeros);
    arma::mat far = near;
    objective.concave_part(point.x, &near);
    objective.concave_part(2 * point.x, &far);
    for_each_nonzero(near, [&](Index j) {
      if (near[j] == far[j] && direction[j] * point.x[j] > 0) kept[j] = direction[j];
    });
    return kept;
  }
  const double reach = 1e6 * largest_entry(point.x) / largest_entry(direction);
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
    const double rounding = 1e-9 * (std::abs(nonsmooth) +
                                    reach * inner(arma::abs(point.gradient), arma::abs(direction)));
    return smooth + nonsmooth < limit - rounding;
  } catch (const ComponentFailure&) {
    return false;  // Nobody promised to work out there.
  }
}

bool gradient_is_wrong(BoundObjective& objective, const Iterate& point, const arma::vec& curvatures,
                       double scale, bool focused) {
  arma::mat step(arma::size(point.x), arma::fill::none);
  for (Index j = 0; j < step.n_elem; ++j) {
    step[j] = (hashed_fraction(j) - 0.5) * 1e-3 *
              std::sqrt(scale / (curvatures[j] * static_cast<double>(step.n_elem)));
    if (focused && point.x[j] == 0 && point.gradient[j] == 0) step[j] = 0;
  }
  const double ahead = objective.smooth(point.x + step, nullptr);
  const double behind = objective.smooth(point.x - step, nullptr);
  if (!std::isfinite(ahead + behind)) return false;
  // For a convex function the central difference is off by at most half the second difference.
  const double error = std::abs((ahead - behind) / 2 - inner(point.gradient, step));
  return error > std::abs(ahead + behind - 2 * point.smooth) + 1e-6 * scale +
                     1e3 * kEpsilon * inner(arma::abs(point.gradient), arma::abs(point.x));
}

// What the mapping takes away is a subgradient at its result, so h lies above that plane.
bool prox_is_wrong(BoundObjective& objective, const Iterate& point, double step, double scale) {
  const arma::mat z = point.x - step * point.gradient;
  arma::mat u = z;
  objective.prox(u, step);
  const double value = objective.nonsmooth(u);
  const arma::mat slope = (z - u) / step;
  const double slack = 1e-6 * (scale + std::abs(value) + inner(arma::abs(slope), arma::abs(z))) +
                       16 * kEpsilon * inner(z, z) / step;
  const std::array<arma::mat, 3> moves{0.1 * u, -0.1 * u, 0.1 * (z - u)};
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
  const bool all_held = !objective.smooth_part_has_lambda() && free &&
                        free->n_elem == (shape.intercept ? shape.columns : 0);
  auto* recession = all_held ? nullptr : objective.loss().as<Recession>();
  if (recession == nullptr && bounded) return std::nullopt;
  const arma::mat last_step = previous_x.empty() ? arma::mat() : point.x - previous_x;
  for (const arma::mat* direction : {&point.x, &last_step}) {
    if (largest_entry(*direction) == 0) continue;
    if (!bounded) {
      // Small entries belong to variables that have settled, and would rise if they went on.
      arma::mat main = *direction;
      if (direction == &last_step) main.clean(1e-3 * largest_entry(main));
      const double size = std::abs(point.smooth) + std::abs(point.nonsmooth);
      if (falls_by(objective, point, main, 1e40, 1e25 * size))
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
         falls_by(objective, point, point.x, 1e3, -500 * point.objective());
}

void probe_components(BoundObjective& objective, Units& units, const Iterate& point, bool focused) {
  const arma::vec curvatures =
      units.curvatures(point, {objective.shape(), first_indices(point.x.n_elem)});
  const double scale = std::max(units.objective_scale(point), 1e-4 * std::abs(point.smooth));
  if (gradient_is_wrong(objective, point, curvatures, scale, focused)) {
    throw ComponentFailure("the loss's gradient is wrong: it disagrees with the loss's values");
  }
  if (prox_is_wrong(objective, point, 1 / curvatures.max(), scale)) {
    throw ComponentFailure(
        "the penalty's proximal mapping is wrong: it disagrees with the penalty's values");
  }
}

}  // namespace proxnewton
