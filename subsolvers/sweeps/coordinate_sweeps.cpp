#include "subsolvers/sweeps/coordinate_sweeps.hpp"

#include <numeric>

#include "core/numeric/scan.hpp"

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
      block_steps_(subproblem, updates_, penalty_, blocks_),
      order_(blocks_.count() + gradient_.n_elem - subproblem.penalized()),
      y_(subproblem.center()) {
  std::iota(order_.begin(), order_.end(), 0);
}

void CoordinateSweeps::move_to(const arma::vec& y) {
  y_ = y;
  moved_ = true;
}

void CoordinateSweeps::follow_point() {
  if (std::exchange(moved_, false)) updates_.reset(y_ - subproblem_.center());
}

double CoordinateSweeps::model_value() {
  follow_point();
  const arma::vec step = y_ - subproblem_.center();
  return inner(gradient_, step) + block_steps_.step_curvature(step) / 2 + subproblem_.nonsmooth(y_);
}

// Many blocks are shuffled in runs of neighbours, which share cache lines.
void CoordinateSweeps::shuffle() {
  constexpr Index kLeastRuns = 512;
  const Index length = std::max<Index>(order_.size() / kLeastRuns, 1);
  const auto run = [&](Index k) {
    return order_.begin() + static_cast<std::ptrdiff_t>(k * length);
  };
  for (Index k = order_.size() / length; k > 1; --k) {
    const auto other = static_cast<Index>(hashed_fraction(draws_++) * static_cast<double>(k));
    if (other + 1 < k) std::swap_ranges(run(k - 1), run(k), run(other));
  }
}

Index CoordinateSweeps::sweep() {
  shuffle();
  return sweep_again();
}

Index CoordinateSweeps::sweep_again() {
  follow_point();
  squared_residual_ = 0;
  Index switched = 0;
  for (const Index block : order_) {
    const Update done = update(block, 1);
    squared_residual_ += done.square;
    switched += done.switched ? 1 : 0;
  }
  return switched;
}

CoordinateSweeps::Update CoordinateSweeps::update(Index block, double omega) {
  follow_point();
  const auto [j, end] = variables(block);
  if (end != j + 1) return update_block(block);
  const double step = omega / metric_[j];
  double z = y_[j] - step * (gradient_[j] + updates_.product(j));
  if (block < blocks_.count()) penalty_.prox_block(block, {&z, 1}, step, lambda_);
  const double old = std::exchange(y_[j], z);
  if (z != old) updates_.move(j, z - old);
  return {(z - old) * metric_[j] * (z - old) / (omega * omega), z - old, (z == 0) != (old == 0)};
}

CoordinateSweeps::Update CoordinateSweeps::update_block(Index block) {
  const auto is_zero = [&, first = y_.memptr() + blocks_.begin(block)] {
    return std::all_of(first, first + blocks_.size(block), [](double each) { return each == 0; });
  };
  const bool was_zero = is_zero();
  const double square = block_steps_.minimize(block, y_);
  return {square, 0, was_zero != is_zero()};
}

}  // namespace proxnewton
