#include "core/first_order/gradient_steps.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Values are trusted to show a change of this relative size to several digits.
constexpr double kVisibleChange = 1e-11;
// A change this many times as large is trusted even where the step promised none.
constexpr double kPlainChange = 100;
constexpr int kMostStepTrials = 200;
// A step that is longer than the radius gets at least this factor more stiffness.
constexpr double kLeastRadiusGrowth = 1.5;
// Curvature under this share of the stiffness cannot be why a step was rejected.
constexpr double kNegligibleCurvature = 1e-4;

}  // namespace

StepTrials::StepTrials(const Landscape& landscape, const Iterate& from, bool with_gradient)
    : landscape_(landscape), from_(from), with_gradient_(with_gradient) {}

std::optional<GradientStep> StepTrials::propose(double stiffness) {
  if (++count_ > kMostStepTrials || !std::isnormal(stiffness)) return std::nullopt;
  const double* x = from_.x.memptr();
  const double* gradient = from_.gradient.memptr();
  const double* metric = landscape_.metric.memptr();
  const Index size = from_.x.n_elem;

  GradientStep step{.stiffness = stiffness};
  step.point.x.set_size(from_.x.n_rows, from_.x.n_cols);
  double* z = step.point.x.memptr();
#pragma omp simd
  for (Index j = 0; j < size; ++j) z[j] = x[j] - gradient[j] / (stiffness * metric[j]);
  landscape_.prox(step.point.x, 1 / stiffness);

  z = step.point.x.memptr();
  double slope = 0;
  double squared_length = 0;
  double squared_size = 0;
  for_each_outside(z, {}, x, size, [&](Index j) {
    const double d = z[j] - x[j];
    slope += gradient[j] * d;
    squared_length += metric[j] * d * d;
    squared_size += metric[j] * x[j] * x[j];
  });
  if (squared_length == 0) return std::nullopt;
  step.squared_length = squared_length;
  step.negligible = std::sqrt(squared_length) <= kEpsilon * std::sqrt(squared_size);
  step.slope = slope;
  return step;
}

std::optional<GradientStep> StepTrials::within(double radius, double stiffness) {
  std::optional<GradientStep> step = propose(stiffness);
  while (step && std::sqrt(step->squared_length) > radius) {
    step = propose(step->stiffness *
                   std::max(kLeastRadiusGrowth, std::sqrt(step->squared_length) / radius));
  }
  if (!step) return step;
  measure(*step);
  // Values rejected a step not much longer, and the gradients show no curvature to account for it.
  if (step->below_rounding && rejected_by_values_ &&
      step->curvature < kNegligibleCurvature * step->stiffness) {
    return std::nullopt;
  }
  return step;
}

void StepTrials::measure(GradientStep& step) const {
  step.curvature = kInfinity;
  if (!std::isfinite(step.squared_length)) return;
  Iterate& to = step.point;
  const double noise = kVisibleChange * (std::abs(from_.smooth) + std::abs(from_.nonsmooth));
  step.below_rounding = landscape_.quadratic || step.stiffness * step.squared_length < noise;
  const bool with_gradient = with_gradient_ || step.below_rounding;
  to.smooth = landscape_.function.smooth(to.x, with_gradient ? &to.gradient : nullptr);
  if (!std::isfinite(to.smooth)) {
    step.below_rounding = false;
    return;
  }
  const double excess = to.smooth - from_.smooth - step.slope;
  if (!landscape_.quadratic && excess > kPlainChange * noise) step.below_rounding = false;
  step.curvature = step.below_rounding ? secant_curvature(from_, to, step.squared_length)
                                       : 2 * excess / step.squared_length;
}

double StepTrials::stiffer_than(const GradientStep& rejected) {
  const bool inside = std::isfinite(rejected.curvature);
  rejected_by_values_ = rejected_by_values_ || (inside && !rejected.below_rounding);
  const double least = 2 * rejected.stiffness;
  // Outside the domain there is no curvature to go by. After a few halvings, steps shrink faster.
  constexpr int kHalvings = 4;
  constexpr double kFaster = 5;
  if (!inside) return count_ < kHalvings ? least : kFaster * least;
  // Unless g is quadratic, its curvature far from x can be much greater than near it.
  constexpr double kMostGrowth = 10;
  constexpr double kMostQuadraticGrowth = 1e6;
  return std::clamp(rejected.curvature, least,
                    (landscape_.quadratic ? kMostQuadraticGrowth : kMostGrowth) * least);
}

double StepTrials::change(GradientStep& step) const {
  if (!std::isfinite(step.curvature)) return kInfinity;
  if (!landscape_.quadratic) step.point.nonsmooth = landscape_.function.nonsmooth(step.point.x);
  if (!step.below_rounding) return step.point.objective() - from_.objective();
  // The mapping gives a subgradient of h at x + d, by which gradient'd + the change of h is at most
  // -stiffness |d|^2.
  return (step.curvature / 2 - step.stiffness) * step.squared_length;
}

double secant_curvature(const Iterate& from, const Iterate& to, double squared_length) {
  double sum = 0;
  for_each_outside(to.x.memptr(), {}, from.x.memptr(), from.x.n_elem, [&](Index j) {
    sum += (to.gradient[j] - from.gradient[j]) * (to.x[j] - from.x[j]);
  });
  return sum / squared_length;
}

double spectral_stiffness(const Iterate& from, const GradientStep& step) {
  const double curvature = step.below_rounding
                               ? step.curvature
                               : secant_curvature(from, step.point, step.squared_length);
  // The least share of the last stiffness, and the share where g is linear or concave.
  constexpr double kLeastShare = 1e-8;
  constexpr double kFlatShare = 0.25;
  return curvature > 0 ? std::max(curvature, kLeastShare * step.stiffness)
                       : kFlatShare * step.stiffness;
}

}  // namespace proxnewton
