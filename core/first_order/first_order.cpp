#include "core/first_order/first_order.hpp"

#include <utility>

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

void extrapolate_into(const arma::mat& before, const arma::mat& now, double share,
                      arma::mat& ahead) {
  ahead.copy_size(now);
  const double* last = before.memptr();
  const double* x = now.memptr();
  double* out = ahead.memptr();
#pragma omp simd
  for (Index j = 0; j < now.n_elem; ++j) out[j] = x[j] + share * (x[j] - last[j]);
}

}  // namespace

void FirstOrderIteration::begin(const Landscape& landscape, Iterate start, double stiffness) {
  landscape_ = &landscape;
  point_ = std::move(start);
  stiffness_ = stiffness;
  stalled_ = false;
  forget();
}

Iterate FirstOrderIteration::accept(GradientStep step) {
  stiffness_ = step.stiffness;
  stalled_ = step.negligible;
  return std::exchange(point_, std::move(step.point));
}

void FirstOrderIteration::complete_point() {
  if (point_.gradient.empty()) landscape_->function.smooth(point_.x, &point_.gradient);
}

std::vector<OptionSpec> Fista::option_specs() {
  return {OptionSpec::flag("restart", true, "Drop the momentum whenever it points uphill.")};
}

Fista::Fista(const Options& options)
    : Fista(options.flag("restart") ? Momentum::kRestarted : Momentum::kPlain) {}

void Fista::forget() {
  weight_ = 0;
  backtracked_ = false;
}

bool Fista::advance(bool with_gradient) {
  // Each step first tries less stiffness than the last: much less until one has been rejected.
  constexpr double kBoldShare = 0.5;
  constexpr double kCautiousShare = 0.9;
  const double tried = (backtracked_ ? kCautiousShare : kBoldShare) * stiffness();
  if (weight_ > 1) {
    if (search(tried, with_gradient)) return true;
    // The momentum led out of the domain, or to a fixed point.
    weight_ = 0;
  }
  complete_point();
  return search(tried, with_gradient || weight_ == 0);
}

// The momentum depends on the step's length, so each trial starts from a point of its own.
bool Fista::search(double tried, bool with_gradient) {
  const bool moving = weight_ > 1;
  StepTrials trials(landscape(), moving ? ahead_ : point(), with_gradient);
  for (;; backtracked_ = true) {
    const double weight = (1 + std::sqrt(1 + 4 * weight_ * weight_ * tried / stiffness())) / 2;
    if (moving && !extrapolate((weight_ - 1) / weight)) return false;
    std::optional<GradientStep> step = trials.at(tried);
    if (!step) return false;
    if (!(step->curvature <= tried)) {
      tried = trials.stiffer_than(*step);
      continue;
    }
    if (!landscape().quadratic)
      step->point.nonsmooth = landscape().function.nonsmooth(step->point.x);
    previous_ = accept(std::move(*step));
    if (momentum_ != Momentum::kNone) weight_ = weight;
    if (moving && momentum_ == Momentum::kRestarted && momentum_points_uphill()) weight_ = 1;
    return true;
  }
}

bool Fista::extrapolate(double share) {
  extrapolate_into(previous_.x, point().x, share, ahead_.x);
  if (landscape().quadratic) {
    extrapolate_into(previous_.gradient, point().gradient, share, ahead_.gradient);
    return true;
  }
  // h may be infinite here. Its value serves only as a scale for rounding.
  ahead_.nonsmooth = point().nonsmooth;
  ahead_.smooth = landscape().function.smooth(ahead_.x, &ahead_.gradient);
  return std::isfinite(ahead_.smooth);
}

bool Fista::momentum_points_uphill() const {
  const double* x = point().x.memptr();
  const double* metric = landscape().metric.memptr();
  double sum = 0;
  // Iterates are often sparse, and the scan is far quicker than the sum.
  for_each_outside(x, {}, previous_.x.memptr(), point().x.n_elem, [&](Index j) {
    sum += metric[j] * (ahead_.x[j] - x[j]) * (x[j] - previous_.x[j]);
  });
  return sum > 0;
}

std::vector<OptionSpec> Sparsa::option_specs() {
  return {OptionSpec::integer("memory", 10, 1,
                              "A step must get below the largest of this many past objectives."),
          OptionSpec::number("alpha", 1e-4, Bounds::between(0, 1),
                             "By how much, as a fraction of the model's quadratic term.")};
}

Sparsa::Sparsa(const Options& options)
    : memory_(options.integer("memory")), sufficient_decrease_(options.number("alpha")) {}

void Sparsa::forget() {
  next_stiffness_ = stiffness();
  excesses_ = {0};
}

bool Sparsa::advance(bool /*with_gradient*/) {
  const double allowance = *std::max_element(excesses_.begin(), excesses_.end());
  StepTrials trials(landscape(), point(), true);
  for (auto step = trials.at(next_stiffness_); step; step = trials.after(*step)) {
    const double change = trials.change(*step);
    const double required = sufficient_decrease_ * step->stiffness * step->squared_length / 2;
    if (!(change <= allowance - required)) continue;

    for (double& excess : excesses_) excess -= change;
    excesses_.push_back(0);
    if (excesses_.size() > memory_) excesses_.pop_front();
    next_stiffness_ = spectral_stiffness(point(), *step);
    accept(std::move(*step));
    return true;
  }
  return false;
}

}  // namespace proxnewton
