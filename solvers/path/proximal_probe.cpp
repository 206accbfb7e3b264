#include "solvers/path/proximal_probe.hpp"

#include "core/numeric/scan.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

// A search goes this many factors of ten from its first guess, at most.
constexpr int kSearchDecades = 30;
// Relative differences below this count as rounding errors.
constexpr double kProbeRounding = 1e-10;

double largest_size(const arma::mat& x) { return arma::abs(x).max(); }

}  // namespace

ProximalProbe::ProximalProbe(SmoothFunction& loss, const ProxOperator& penalty, const arma::mat& x,
                             const arma::mat& gradient)
    : loss_(loss),
      penalty_(penalty),
      point_(x),
      x_(x.head_rows(loss.shape().penalized_rows())),
      gradient_(gradient.head_rows(x_.n_rows)) {}

// In the penalized rows. Empty where the loss does not state it.
arma::mat ProximalProbe::hessian_diagonal() const {
  auto* scales = loss_.as<Scales>();
  if (scales == nullptr) return {};
  arma::mat diagonal = blaming(
      "loss", [&] { return scales->curvature_scales(point_, first_indices(point_.n_elem)); });
  diagonal.reshape(arma::size(point_));
  return diagonal.head_rows(x_.n_rows);
}

// From the Hessian's diagonal, or else from |value| / |g|^2.
double ProximalProbe::rough_step_length() const {
  const double slope = inner(gradient_, gradient_);
  const arma::mat diagonal = hessian_diagonal();
  const double length =
      diagonal.empty()
          ? std::abs(blaming("loss", [&] { return loss_.evaluate(point_, nullptr); })) / slope
          : slope / inner(diagonal, arma::square(gradient_));
  return std::isnormal(length) ? length : 1;
}

// A secant over a step that takes away about half of the slope. Unlike the Hessian at x, it is
// positive where the loss is locally linear or concave, as robust losses are far from a fit.
double ProximalProbe::step_length() {
  if (step_length_) return *step_length_;
  constexpr int kMostTrials = 60;
  const double slope = inner(gradient_, gradient_);
  double length = rough_step_length() / 2;
  double too_short = 0;
  double too_long = kInfinity;
  for (int trial = 0; slope > 0 && trial < kMostTrials; ++trial) {
    arma::mat x = point_;
    x.head_rows(x_.n_rows) -= length * gradient_;
    arma::mat gradient(arma::size(x), arma::fill::zeros);
    const bool inside =
        std::isfinite(blaming("loss", [&] { return loss_.evaluate(x, &gradient); }));
    const double lost =
        inside ? 1 - inner(gradient.head_rows(x_.n_rows), gradient_) / slope : kInfinity;
    if (std::abs(lost - 0.5) <= 0.3) return step_length_.emplace(length / lost);
    (lost < 0.5 ? too_short : too_long) = length;
    length *= lost > 0 ? std::clamp(0.5 / lost, 0.01, 100.0) : 100;
    if (length <= too_short || length >= too_long) length = std::sqrt(too_short * too_long);
  }
  return step_length_.emplace(rough_step_length());
}

arma::mat ProximalProbe::step(double length, double lambda) const {
  arma::mat z = x_ - length * gradient_;
  checked_prox(penalty_, z, length, lambda);
  return z;
}

// Where the step changes the penalty by about as much as the loss.
double ProximalProbe::rough_lambda() {
  const arma::mat free = step(step_length(), 0);
  const double before = checked_value(penalty_, x_, 1);
  const double change = std::abs(checked_value(penalty_, free, 1) - before);
  const double lambda = std::abs(inner(gradient_, free - x_)) / change;
  if (change > kProbeRounding * std::abs(before) && std::isnormal(lambda)) return lambda;
  return gradient_.is_zero() ? 1 : largest_size(gradient_);
}

const ProximalProbe::Limit& ProximalProbe::limit() {
  if (limit_) return *limit_;
  // P has settled once a tenfold lambda moves it by this share of the way that it has come.
  constexpr double kSettled = 1e-5;
  // A penalty that has not moved P after so many decades does not act near x.
  constexpr int kIdleDecades = 3;
  const arma::mat free = step(step_length(), 0);
  const double rounding = kProbeRounding * largest_size(free);
  double lambda = rough_lambda();
  arma::mat last = step(step_length(), lambda);
  for (int decade = 1; decade <= kSearchDecades; ++decade) {
    lambda *= 10;
    arma::mat next = step(step_length(), lambda);
    const double distance = largest_size(next - free);
    const double move = largest_size(next - last);
    if (distance <= rounding) {
      if (decade >= kIdleDecades) return limit_.emplace(Limit{free, 0, true});
    } else if (move <= kSettled * distance + rounding) {
      return limit_.emplace(Limit{next, distance, move <= kProbeRounding * distance + rounding});
    }
    last = std::move(next);
  }
  return limit_.emplace(Limit{{}, kInfinity, false});
}

// Bisects log(lambda), and errs on the large side.
double ProximalProbe::smallest_lambda(const std::function<bool(const arma::mat&)>& suffices) {
  constexpr int kBisections = 32;
  const auto holds = [&](double lambda) { return suffices(step(step_length(), lambda)); };
  double high = rough_lambda();
  for (int decade = 0; decade < kSearchDecades && !holds(high); ++decade) high *= 10;
  for (int decade = 0; decade < kSearchDecades && holds(high / 10); ++decade) high /= 10;
  double low = high / 10;
  for (int k = 0; k < kBisections; ++k) {
    const double middle = low * std::sqrt(high / low);
    (holds(middle) ? high : low) = middle;
  }
  return high;
}

bool ProximalProbe::has_limit() {
  if (limit().point.empty()) return false;
  // What is left of a gradual approach must not pass for a point inside the domain.
  constexpr double kRemainder = 1e-4;
  arma::mat penalized = limit().point;
  if (!limit().exact) penalized.clean(kRemainder * limit().distance);
  arma::mat x = point_;
  x.head_rows(x_.n_rows) = penalized;
  return limit().distance == 0 ||
         std::isfinite(blaming("loss", [&] { return loss_.evaluate(x, nullptr); }));
}

double ProximalProbe::holding_lambda() {
  constexpr double kNear = 1e-3;
  // Makes up for the slack in "at the limit", so that zeros are exact.
  constexpr double kMargin = 1 + 1e-7;
  const Limit& end = limit();
  if (end.distance == 0 || end.point.empty()) return end.distance;
  const double slack =
      end.exact ? kProbeRounding * (end.distance + largest_size(end.point)) : kNear * end.distance;
  return kMargin *
         smallest_lambda([&](const arma::mat& p) { return largest_size(p - end.point) <= slack; });
}

double ProximalProbe::matching_lambda() {
  constexpr double kNearlyAll = 0.999;
  const double wanted =
      std::min(step_length() * largest_size(gradient_), kNearlyAll * limit().distance);
  if (wanted == 0) return 0;
  const arma::mat free = step(step_length(), 0);
  return smallest_lambda([&](const arma::mat& p) { return largest_size(p - free) >= wanted; });
}

double ProximalProbe::equal_curvature_lambda() {
  const arma::mat half = (step(rough_step_length(), 0) - x_) / 2;
  const double start = checked_value(penalty_, x_, 1);
  const double end = checked_value(penalty_, x_ + 2 * half, 1);
  const double second_difference = start - 2 * checked_value(penalty_, x_ + half, 1) + end;
  if (!(second_difference > kProbeRounding * (std::abs(start) + std::abs(end)))) return kInfinity;
  const double lambda = inner(half, half) / second_difference / step_length();
  const auto* parameterized = loss_.as<Parameterized>();
  if (parameterized != nullptr && !parameterized->row_scales().empty()) return lambda;
  // Without standardization the largest columns dominate the gradient, so convert to the median's.
  const arma::vec diagonal = arma::vectorise(hessian_diagonal());
  if (diagonal.empty()) return lambda;
  return lambda * std::min(arma::median(diagonal) * rough_step_length(), 1.0);
}

}  // namespace proxnewton
