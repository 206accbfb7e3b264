// The rules by which a linear model's Hessian learns from its steps. docs/how-it-works.md derives
// them.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace proxnewton {

// How the last step went.
struct StepOutcome {
  static constexpr double kPoorError = 0.4;
  static constexpr double kShortLength = 0.3;

  bool poor_model() const { return model_error > kPoorError; }
  bool short_step() const { return length < kShortLength; }
  bool full_step() const { return length == 1; }

  // As in HessianRequest. The error may be NaN.
  double model_error = 0;
  double length = 1;
  // The model was poor although H was up to date and the curvatures hardly moved during the step.
  // So the fault lies with H's sampling, precision or damping.
  bool blames_hessian = false;
};

// H starts cheap, at level 0. Each level doubles its rows, and the top one has all rows in double
// precision. The level rises with each step that blames H, and is at least a third of the count of
// short steps, less the good ones since: those show curvature in rows that were left out.
class AccuracyLevel {
 public:
  static constexpr int kTop = 3;

  void observe(const StepOutcome& step) {
    if (step.blames_hessian) ++level_;
    if (step.short_step()) {
      ++short_steps_;
    } else if (step.model_error < StepOutcome::kPoorError && short_steps_ > 0) {
      --short_steps_;
    }
    level_ = std::min(std::max(level_, short_steps_ / kShortStepsPerLevel), kTop);
  }
  // Where outputs are coupled, H is a difference of two terms, and this is its share of the first.
  // Under 1%, single precision loses too many digits of it.
  void observe_cancellation(double remaining_share) {
    if (remaining_share < kLeastRemainingShare) level_ = kTop;
  }
  int level() const { return level_; }

 private:
  static constexpr int kShortStepsPerLevel = 3;
  static constexpr double kLeastRemainingShare = 1e-2;

  int level_ = 0;
  int short_steps_ = 0;
};

// Levenberg's damping: the model uses H + mu D, where D is the guess at H's diagonal. A short step
// t shows curvature that H lacks, as where Huber's loss is linear, so mu becomes mu / t. A full
// step divides it by 8.
class LevenbergDamping {
 public:
  void observe(const StepOutcome& step) {
    if (step.short_step()) {
      mu_ = std::min(std::max(mu_, kFirst) / step.length, kLargest);
    } else if (step.full_step()) {
      mu_ = mu_ > kNegligible ? mu_ / kDecay : 0;
    }
  }
  double mu() const { return mu_; }
  // Whether mu is too small to explain a poor model.
  bool is_slight() const { return mu_ < kSlight; }

 private:
  static constexpr double kFirst = 1e-5;
  static constexpr double kLargest = 1e6;
  static constexpr double kNegligible = 1e-6;
  static constexpr double kSlight = 1e-3;
  static constexpr double kDecay = 8;

  double mu_ = 0;
};

// Far from the solution, curvature that fell during one full step falls during the next too, and
// Newton steps are too short. If it fell to a share r < 0.7 along the step, and by over 5% in all,
// a new H is multiplied by max(sqrt(r), 1/2). Copied columns need 20 samples per variable
// for that: with fewer, the curvatures of rare ones do not fall along with the rest.
struct FallingCurvature {
  static constexpr double kAlongStep = 0.7;
  static constexpr double kInAll = 0.95;
  static constexpr double kLeastFactor = 0.5;
  static constexpr double kSamplesPerVariable = 20;

  static double factor(const StepOutcome& step, double share_along_step, double share_in_all) {
    const bool falling = step.full_step() && share_along_step < kAlongStep && share_in_all < kInAll;
    return falling ? std::max(std::sqrt(share_along_step), kLeastFactor) : 1;
  }
};

// A trust region on the predictions. Curvatures change once a prediction moves by about
// sqrt(height / curvature), where height is the objective above a perfect fit. Variable j alone
// moves one by up to |gradient_j| largest_j / H_jj, which is far too much for a rare column. So
// H_jj is raised until that is at most radius = 1.5 factor sqrt(height / curvature).
//
// The factor starts at 1. A full step that blames H multiplies it by 100, and a step t < 1 by t
// / 10.
//
// A column has heavy tails if its largest entry is over 4 times a typical one. Such entries soon
// lie in rows that are fitted for good, so its radius is multiplied by a reach. That grows fourfold
// with each full step in which the variables held back had a fifth of the gain, and shrinks like
// the factor.
class TrustRadius {
 public:
  void observe(const StepOutcome& step) {
    if (!step.full_step()) {
      factor_ = std::max(factor_ * step.length / kShrinkage, 1.0);
      reach_ = std::max(reach_ * step.length / kShrinkage, 1.0);
    } else if (step.blames_hessian) {
      factor_ = std::min(kGrowth * factor_, kLargest);
    } else if (held_share_ > kMuchHeld) {
      reach_ = std::min(kReachGrowth * reach_, kLargest);
    }
  }
  // The share of the sum of gradient_j^2 / H_jj that lies in variables whose H_jj was raised.
  void observe_hold(double share) { held_share_ = share; }
  // Infinite where there is no curvature.
  double radius(double height, double curvature) const {
    return kFirst * factor_ * std::sqrt(height / curvature);
  }
  // `spread` is the column's largest entry over the root mean square of its stored ones.
  double reach(double spread) const { return spread > kHeavySpread ? reach_ : 1; }

 private:
  static constexpr double kFirst = 1.5;
  static constexpr double kGrowth = 100;
  static constexpr double kShrinkage = 10;
  static constexpr double kLargest = 1e30;
  static constexpr double kMuchHeld = 0.2;
  static constexpr double kReachGrowth = 4;
  static constexpr double kHeavySpread = 4;

  double factor_ = 1;
  double reach_ = 1;
  double held_share_ = 0;
};

// A row of curvature c has a leverage of up to c largest_j^2 / H_jj in column j. That can be high
// at a low curvature, where the column is rare or has heavy tails. So a row is left to chance only
// if that bound is under 0.3 in all but a tenth of the columns, as the last H had them. Thinning
// saves less than sampling does, and takes a bound under 0.03.
class LeverageLimit {
 public:
  // So many columns, evenly spread, stand for all.
  static constexpr std::size_t kColumns = 256;

  // Of some columns: H_jj / (largest_j^2 total curvature).
  void observe(std::vector<double> shares) {
    std::erase_if(shares, [](double share) { return !std::isfinite(share); });
    if (shares.empty()) return;
    const auto low = shares.begin() +
                     static_cast<std::ptrdiff_t>(kExcepted * static_cast<double>(shares.size()));
    std::nth_element(shares.begin(), low, shares.end());
    share_ = *low;
  }
  // The curvatures from which rows are safe from sampling, and from thinning.
  double sampled(double total_curvature) const { return kSampled * share_ * total_curvature; }
  double thinned(double total_curvature) const { return kThinned * share_ * total_curvature; }

 private:
  static constexpr double kSampled = 0.3;
  static constexpr double kThinned = 0.03;
  static constexpr double kExcepted = 0.1;

  double share_ = std::numeric_limits<double>::max();
};

}  // namespace proxnewton
