#include "subsolvers/coordinate_sweeps.hpp"

#include <numeric>

#include "core/curvature/power_start.hpp"
#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {
namespace {

template <class Capability, class Owner>
Capability& required_capability(Owner& owner) {
  Capability* capability = owner.template as<std::remove_const_t<Capability>>();
  if (capability == nullptr) throw Error("'" + std::string(Capability::kName) + "' is missing");
  return *capability;
}

}  // namespace

void require_coordinate_descent(Objective& objective, const HessianApprox& hessian) {
  if (objective.penalty().as<Separable>() == nullptr) {
    throw MissingCapability("penalty", Separable::kName);
  }
  if (!hessian.provides(CoordinateUpdates::kName)) {
    throw MissingCapability("hessian", CoordinateUpdates::kName);
  }
}

CoordinateSweeps::CoordinateSweeps(Subproblem& subproblem)
    : subproblem_(subproblem),
      updates_(required_capability<CoordinateUpdates>(subproblem.hessian())),
      penalty_(required_capability<const Separable>(subproblem.penalty())),
      gradient_(subproblem.gradient()),
      metric_(subproblem.metric()),
      lambda_(subproblem.lambda()),
      blocks_(penalty_.blocks()),
      curvatures_(blocks_.starts.n_elem),
      order_(blocks_.count() + gradient_.n_elem - subproblem.penalized()),
      y_(subproblem.center()) {
  std::iota(order_.begin(), order_.end(), 0);
}

void CoordinateSweeps::move_to(const arma::vec& y) {
  y_ = y;
  moved_ = true;
}

Index CoordinateSweeps::sweep() {
  if (std::exchange(moved_, false)) updates_.reset(y_ - subproblem_.center());
  for (Index k = order_.size(); k > 1; --k) {
    const auto other = static_cast<Index>(hashed_fraction(draws_++) * static_cast<double>(k));
    std::swap(order_[k - 1], order_[other]);
  }
  const Index count = blocks_.count();
  Index switched = 0;
  for (const Index block : order_) {
    if (block >= count) {
      update_coordinate(block, blocks_.begin(count) + block - count);
    } else if (blocks_.size(block) == 1) {
      switched += update_coordinate(block, blocks_.begin(block)) ? 1 : 0;
    } else {
      switched += update_block(block) ? 1 : 0;
    }
  }
  return switched;
}

bool CoordinateSweeps::update_coordinate(Index block, Index j) {
  const double step = 1 / metric_[j];
  double z = y_[j] - step * (gradient_[j] + updates_.product(j));
  if (block < blocks_.count()) penalty_.prox_block(block, {&z, 1}, step, lambda_);
  const double old = std::exchange(y_[j], z);
  if (z != old) updates_.move(j, z - old);
  return (z == 0) != (old == 0);
}

// Estimates the largest eigenvalue L by power iterations, which approach it from below. A rough
// value is safe, since any step under 2 / L descends.
const CoordinateSweeps::BlockCurvature& CoordinateSweeps::curvature_of(Index block) {
  constexpr int kRounds = 6;
  constexpr double kMargin = 1.05;
  BlockCurvature& found = curvatures_[block];
  if (found.bound > 0) return found;
  const Index size = blocks_.size(block);
  found.matrix = updates_.block(blocks_.begin(block), size);
  arma::vec roots(metric_.memptr() + blocks_.begin(block), size);
  for (double& root : roots) root = std::sqrt(root);
  arma::vec v = power_start(size);
  double length = std::sqrt(inner(v, v));
  for (int round = 0; round < kRounds && length > 0; ++round) {
    arma::vec next(size, arma::fill::zeros);
    v /= length * roots;
    kernels::add_lines({found.matrix.memptr(), size, size, size}, v.memptr(), next.memptr());
    v = next / roots;
    length = std::sqrt(inner(v, v));
  }
  found.bound = std::max(kMargin * length, 1.0);
  for (Index j = 0; j < size; ++j)
    found.bound = std::max(found.bound, found.matrix.at(j, j) / (roots[j] * roots[j]));
  return found;
}

// Takes several proximal gradient steps within the block, since together they cost less than the
// one update of H d that follows.
bool CoordinateSweeps::update_block(Index block) {
  constexpr int kSteps = 4;
  const Index first = blocks_.begin(block);
  const Index size = blocks_.size(block);
  arma::vec slope(size, arma::fill::none);
  for (Index k = 0; k < size; ++k) slope[k] = gradient_[first + k] + updates_.product(first + k);
  arma::vec now(y_.memptr() + first, size);
  const std::span metric{metric_.memptr() + first, size};
  const auto* uneven = is_uneven(metric) ? subproblem_.penalty().as<UnevenProx>() : nullptr;
  const auto stepped = [&](double bound) {
    arma::vec z = now;
    for (Index k = 0; k < size; ++k) z[k] -= slope[k] / (bound * metric[k]);
    if (uneven != nullptr) {
      uneven->uneven_prox(block, {z.memptr(), size}, metric, 1 / bound, lambda_);
    } else {
      penalty_.prox_block(block, {z.memptr(), size}, 1 / (bound * *metric.data()), lambda_);
    }
    return z;
  };
  const bool was_zero = now.is_zero();
  if (was_zero && stepped(1).is_zero()) return false;
  const BlockCurvature& curvature = curvature_of(block);
  for (int step = 0; step < kSteps; ++step) {
    arma::vec next = stepped(curvature.bound);
    now = next - now;
    kernels::add_lines({curvature.matrix.memptr(), size, size, size}, now.memptr(), slope.memptr());
    now = std::move(next);
  }
  for (Index k = 0; k < size; ++k) {
    const double old = std::exchange(y_[first + k], now[k]);
    if (now[k] != old) updates_.move(first + k, now[k] - old);
  }
  return was_zero != now.is_zero();
}

}  // namespace proxnewton
