#include "solvers/termination/solved_dual.hpp"

#include <proxnewton/iterative_prox.hpp>

#include "core/linear/dual/rank.hpp"
#include "core/numeric/scan.hpp"
#include "solvers/termination/certificate.hpp"
#include "solvers/termination/flat_coordinates.hpp"
#include "solvers/termination/prescribed_gradient.hpp"

namespace proxnewton {
namespace {

constexpr int kMostEquationRounds = 8;

// The directions as columns of the point's size, with one more for each of the point's coordinates.
arma::mat point_directions(const arma::mat& directions, const arma::uvec& coordinates,
                           const Shape& shape) {
  arma::mat all(shape.size(), directions.n_cols + coordinates.n_elem, arma::fill::zeros);
  for (Index k = 0; k < directions.n_cols; ++k) {
    for (Index j = 0; j < directions.n_rows; ++j) {
      all.at(point_coordinate(j, shape), k) = directions.at(j, k);
    }
  }
  for (Index k = 0; k < coordinates.n_elem; ++k) all.at(coordinates[k], directions.n_cols + k) = 1;
  return all;
}

// Removes what rounding leaves of the equations' errors.
void project_onto(const DualEquations& equations, arma::mat& v) {
  for (const Index j : equations.zeros) v[j] = 0;
  for (Index k = 0; k < equations.directions.n_cols; ++k) {
    const arma::vec direction = equations.directions.col(k);
    kernels::add_scaled(-inner(direction, v) / inner(direction, direction), direction.memptr(),
                        v.n_elem, v.memptr());
  }
}

// The penalty's equations, with the zeros of those before.
DualEquations next_equations(const ConstrainedDual& penalty, const arma::mat& x, const arma::mat& v,
                             double lambda, const arma::uvec& before) {
  DualEquations found = blaming("penalty", [&] { return penalty.dual_equations(x, v, lambda); });
  if ((!found.zeros.empty() && found.zeros.max() >= x.n_elem) ||
      (found.directions.n_cols > 0 && found.directions.n_rows != x.n_elem)) {
    throw ComponentFailure("the penalty's dual equations do not fit the point");
  }
  std::vector<Index> zeros(before.begin(), before.end());
  zeros.insert(zeros.end(), found.zeros.begin(), found.zeros.end());
  std::sort(zeros.begin(), zeros.end());
  zeros.erase(std::unique(zeros.begin(), zeros.end()), zeros.end());
  found.zeros = arma::uvec(zeros);
  return found;
}

}  // namespace

SolvedDual::SolvedDual(BoundObjective& objective, Units& units)
    : objective_(objective), units_(units) {
  SmoothFunction& loss = objective.loss();
  if (objective.convex() && !objective.shape().symmetric && loss.as<SampleMean>() != nullptr) {
    loss_ = blaming("loss", [&] { return loss.as<LossDual>(); });
  }
}

// The dual point at `moved`, with its gap taken at `point`: the two differ by
// g(x) - g(moved) - s v'(x - moved).
std::optional<DualPoint> SolvedDual::seen_from(const Iterate& point,
                                               const std::optional<Iterate>& moved) {
  if (!moved) return std::nullopt;
  std::optional<DualPoint> dual = loss_->dual_point(moved->x, moved->gradient, {});
  if (!dual || arma::size(dual->slope) != arma::size(point.x)) return std::nullopt;
  dual->gap = [own = std::move(dual->gap), fall = point.smooth - moved->smooth,
               along = inner(dual->slope, point.x - moved->x)](double s) {
    return own(s) + fall - s * along;
  };
  return dual;
}

std::optional<DualPoint> SolvedDual::meeting(const Iterate& point, const DualEquations& equations) {
  const arma::uvec coordinates = with_intercepts(equations.zeros, objective_.shape());
  PrescribedGradient prescribed(objective_, units_, point);
  if (equations.directions.n_cols > 0) {
    return seen_from(point, prescribed.orthogonal_to(point_directions(
                                equations.directions, coordinates, objective_.shape())));
  }
  std::optional<DualPoint> dual = loss_->dual_point(point.x, point.gradient, coordinates);
  if (dual && arma::size(dual->slope) == arma::size(point.x)) return dual;
  return seen_from(point, prescribed.at_coordinates(coordinates, arma::zeros(coordinates.n_elem)));
}

std::optional<double> SolvedDual::by_equations(const Iterate& point,
                                               const ConstrainedDual& penalty) {
  const double lambda = objective_.lambda();
  const arma::mat x = penalized_part(point.x, objective_.shape());
  arma::mat v = -penalized_part(point.gradient, objective_.shape());
  arma::uvec zeros;
  for (int round = 0; round < kMostEquationRounds; ++round) {
    const DualEquations equations = next_equations(penalty, x, v, lambda, zeros);
    if (round > 0 && equations.zeros.n_elem == zeros.n_elem) break;
    zeros = equations.zeros;
    const std::optional<DualPoint> dual = meeting(point, equations);
    if (!dual) break;
    v = -penalized_part(dual->slope, objective_.shape());
    project_onto(equations, v);
    const DualBound bound = blaming("penalty", [&] { return penalty.dual_bound(x, v, lambda); });
    if (!(bound.conjugate < kInfinity)) continue;
    const double gap =
        dual->gap(bound.scale) + point.nonsmooth + bound.conjugate - bound.scale * inner(v, x);
    return gap < kInfinity ? std::optional(gap) : std::nullopt;
  }
  return std::nullopt;
}

// With y = prox(z, step) and v = (z - y) / step, h*(v) = v'y - h(y).
std::optional<double> SolvedDual::by_mapping(const Iterate& point) {
  const ProxOperator& penalty = objective_.penalty();
  // A separable penalty's solve needs no Hessian on all variables, which may cost far more than it.
  if (penalty.as<Separable>() != nullptr || penalty.as<IterativeProx>() != nullptr ||
      is_wide(objective_.loss())) {
    return std::nullopt;
  }
  const Subspace all{objective_.shape(), first_indices(point.x.n_elem)};
  const double step = 1 / arma::mean(units_.curvatures(point, all));
  const arma::mat z = point.x - step * point.gradient;
  arma::mat y = z;
  objective_.prox(y, step);
  const arma::mat v = (z - y) / step;
  const double share = point.nonsmooth - objective_.nonsmooth(y) - inner(v, point.x - y);
  const std::optional<Iterate> moved = PrescribedGradient(objective_, units_, point)
                                           .at_coordinates(all.coordinates, -arma::vectorise(v));
  if (!moved || !std::isfinite(share)) return std::nullopt;
  return share + point.smooth - moved->smooth + inner(v, point.x - moved->x);
}

std::optional<double> SolvedDual::gap(const Iterate& point) {
  if (!available() || objective_.interrupted()) return std::nullopt;
  const ProxOperator& penalty = objective_.penalty();
  const Shape& shape = objective_.shape();
  const std::unique_ptr<ConstrainedDual> flat = blaming("penalty", [&] {
    return flat_coordinates_dual(penalty, objective_.lambda(),
                                 arma::size(shape.penalized_rows(), shape.columns));
  });
  const ConstrainedDual* stated = flat ? flat.get() : penalty.as<ConstrainedDual>();
  return widened_gap(point, blaming("loss", [&] {
                       const auto found =
                           stated == nullptr ? std::nullopt : by_equations(point, *stated);
                       return found || flat ? found : by_mapping(point);
                     }));
}

}  // namespace proxnewton
