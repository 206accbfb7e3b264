#include "solvers/selection/relax/support_constraint.hpp"

#include "core/numeric/scan.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

// Projects a point far out on one side. An entry that stays far out has no bound there.
arma::mat bounds_on_side(const ProxOperator& penalty, const Shape& shape, double sign) {
  constexpr double kFarOut = 1e100;
  arma::mat z(shape.penalized_rows(), shape.columns, arma::fill::value(sign * kFarOut));
  checked_prox(penalty, z, 1, 0);
  for (double& entry : z) entry = sign * entry > kFarOut / 2 ? sign * kInfinity : entry;
  return z;
}

bool projects_onto_box(const ProxOperator& penalty, const arma::mat& lower, const arma::mat& upper,
                       bool symmetric) {
  constexpr double kProjectionSlack = 1e-6;
  arma::mat probe(arma::size(lower), arma::fill::none);
  for (Index j = 0; j < probe.n_elem; ++j) probe[j] = hashed_fraction(j) - 0.5;
  if (symmetric) probe = arma::symmatu(probe);
  arma::mat z = probe;
  checked_prox(penalty, z, 1, 0);
  for (Index j = 0; j < z.n_elem; ++j) {
    const double clamped = std::min(std::max(probe[j], lower[j]), upper[j]);
    if (!(std::abs(z[j] - clamped) <= kProjectionSlack * (1 + std::abs(clamped)))) return false;
  }
  return true;
}

}  // namespace

SupportConstraint::SupportConstraint(const ProxOperator& penalty, const Shape& shape)
    : box_(std::make_shared<Box>()),
      coordinates_(first_indices(shape.penalized_rows() * shape.columns)) {
  const auto* split = penalty.as<ConcaveSplit>();
  const ProxOperator& convex = split == nullptr ? penalty : split->convex_part();
  box_->lower = bounds_on_side(convex, shape, -1);
  box_->upper = bounds_on_side(convex, shape, 1);
  box_->in_support.resize(coordinates_.n_elem);
  if (!projects_onto_box(convex, box_->lower, box_->upper, shape.symmetric)) {
    throw InputError(
        "a relaxed fit (--relax) can keep bounds on single coefficients, but this penalty has a "
        "constraint that ties them together, which the refit would break");
  }
}

SupportConstraint::SupportConstraint(std::shared_ptr<Box> box, arma::uvec coordinates)
    : box_(std::move(box)),
      coordinates_(std::move(coordinates)),
      open_(first_indices(coordinates_.n_elem)) {}

void SupportConstraint::set_support(arma::uvec support) {
  for (const Index j : open_) box_->in_support[j] = 0;
  open_ = std::move(support);
  for (const Index j : open_) box_->in_support[j] = 1;
}

double SupportConstraint::lower(Index j) const {
  return box_->in_support[coordinates_[j]] != 0 ? box_->lower[coordinates_[j]] : 0;
}

double SupportConstraint::upper(Index j) const {
  return box_->in_support[coordinates_[j]] != 0 ? box_->upper[coordinates_[j]] : 0;
}

bool SupportConstraint::has_bounds() const {
  return box_->lower.max() > -kInfinity || box_->upper.min() < kInfinity;
}

bool SupportConstraint::stops(Index coordinate, double move) const {
  return std::isfinite(move > 0 ? box_->upper[coordinate] : box_->lower[coordinate]);
}

double SupportConstraint::value(const arma::mat& x, double /*lambda*/) const {
  bool inside = true;
  const auto check = [&](Index j) {
    const double slack = 8 * kEpsilon * std::abs(x[j]);
    inside = inside && x[j] >= lower(j) - slack && x[j] <= upper(j) + slack;
  };
  if (open_.n_elem < x.n_elem) for_each_nonzero(x, check);
  std::for_each(open_.begin(), open_.end(), check);
  return inside ? 0 : kInfinity;
}

void SupportConstraint::prox(arma::mat& z, double /*step*/, double /*lambda*/) const {
  const auto project = [&](Index j) { z[j] = std::min(std::max(z[j], lower(j)), upper(j)); };
  if (open_.n_elem < z.n_elem) for_each_nonzero(z, project);
  std::for_each(open_.begin(), open_.end(), project);
}

Blocks SupportConstraint::blocks() const { return {first_indices(coordinates_.n_elem), {}}; }

Blocks SupportConstraint::unsettled(const arma::mat& x, const arma::mat& gradient,
                                    double /*lambda*/) const {
  std::vector<Index> found;
  for (const Index j : open_) {
    if (x[j] != 0 || (gradient[j] > 0 ? lower(j) : upper(j)) != 0) found.push_back(j);
  }
  return {arma::uvec(found), {}};
}

std::unique_ptr<ProxOperator> SupportConstraint::restricted(const Blocks& blocks,
                                                            const arma::vec& /*repeats*/) const {
  return std::unique_ptr<ProxOperator>(
      new SupportConstraint(box_, coordinates_.elem(blocks.coordinates)));
}

void SupportConstraint::prox_block(Index block, std::span<double> z, double /*step*/,
                                   double /*lambda*/) const {
  z[0] = std::min(std::max(z[0], lower(block)), upper(block));
}

Face SupportConstraint::face(const arma::mat& x, double /*lambda*/) const {
  std::vector<Index> inside;
  for (const Index j : open_) {
    if (lower(j) < x[j] && x[j] < upper(j)) inside.push_back(j);
  }
  const arma::vec zeros(inside.size(), arma::fill::zeros);
  Face flat{arma::uvec(inside), zeros, zeros, {}, zeros, zeros};
  for (Index k = 0; k < inside.size(); ++k) {
    flat.lower[k] = lower(inside[k]);
    flat.upper[k] = upper(inside[k]);
  }
  return flat;
}

}  // namespace proxnewton
