#include "solvers/termination/units.hpp"

#include "core/numeric/scan.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

double euclidean_length(const arma::mat& v) { return std::sqrt(inner(v, v)); }

double distance(const arma::mat& a, const arma::mat& b) {
  const double* first = a.memptr();
  const double* second = b.memptr();
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
  for (Index j = 0; j < a.n_elem; ++j) sum += (first[j] - second[j]) * (first[j] - second[j]);
  return std::sqrt(sum);
}

}  // namespace

Units::Units(Objective& objective)
    : objective_(objective), stated_(objective.loss().as<Scales>()) {}

void Units::observe(const Iterate& from, const Iterate& to) {
  if (stated_ != nullptr) return;
  const double step = distance(from.x, to.x);
  const double change = distance(from.gradient, to.gradient);
  const bool measurable = step > 1e3 * kEpsilon * euclidean_length(to.x) &&
                          change > 1e3 * kEpsilon * euclidean_length(to.gradient);
  if (measurable && std::isnormal(change / step)) secant_ = change / step;
}

// Before the first step: a short probe down the gradient, or along the point where there is none.
double Units::secant(const Iterate& point) {
  if (secant_ > 0) return secant_;
  const double slope = euclidean_length(point.gradient);
  const double size = euclidean_length(point.x);
  const double reach =
      size > 0 ? size : (point.smooth != 0 && slope > 0 ? std::abs(point.smooth) / slope : 1);
  const arma::mat direction = slope > 0 ? point.gradient / slope : point.x / reach;
  double length = 1e-3 * reach;
  for (int attempt = 0; attempt < 4 && secant_ == 0; ++attempt) {
    Iterate probe{point.x - length * direction};
    const bool inside = objective_.smooth(probe.x, &probe.gradient) < kInfinity;
    if (inside) observe(point, probe);
    length *= inside ? 1e3 : 1e-3;
  }
  if (secant_ == 0) secant_ = slope > 0 ? slope / reach : 1;
  return secant_;
}

arma::vec Units::curvatures(const Iterate& point, const Subspace& subspace) {
  if (stated_ == nullptr) {
    if (subspace.mirrored) return secant(point) * subspace.repeats();
    return arma::vec(subspace.size(), arma::fill::value(secant(point)));
  }
  arma::vec scales =
      blaming("loss", [&] { return stated_->curvature_scales(point.x, subspace.coordinates); });
  using Limits = std::numeric_limits<double>;
  bool sound = scales.n_elem == subspace.size();
  for_each_outside(scales.memptr(), {Limits::denorm_min(), Limits::max()}, nullptr, scales.n_elem,
                   [&](Index /*place*/) { sound = false; });
  if (!sound) {
    throw ComponentFailure("the loss's curvature scales must be one positive number each");
  }
  if (subspace.mirrored) scales %= subspace.repeats();
  return scales;
}

// With no stated scale: the smaller of the objective's size, which a constant would inflate, and
// the curvature times |x|^2, which a shift would. Either may vanish at the optimum.
double Units::objective_scale(const Iterate& point) {
  if (stated_ != nullptr) {
    const double scale =
        blaming("loss", [&] { return stated_->objective_scale(point.objective()); });
    if (!(scale > 0)) throw ComponentFailure("the loss's objective scale must be positive");
    return scale;
  }
  const double size = std::abs(point.smooth) + std::abs(point.nonsmooth);
  const double bowl = secant(point) * inner(point.x, point.x);
  if (first_size_ == 0) first_size_ = std::min(size, bowl);
  return std::max({std::min(size, bowl), 1e-8 * std::max(size, bowl), 1e-18 * first_size_,
                   std::numeric_limits<double>::min()});
}

}  // namespace proxnewton
