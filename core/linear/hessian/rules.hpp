// The rules by which a linear model's Hessian learns from its steps. docs/how-it-works.md derives
// them.
#pragma once

#include <algorithm>
#include <cmath>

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
// a new H is multiplied by max(sqrt(r), 1/2).
struct FallingCurvature {
  static constexpr double kAlongStep = 0.7;
  static constexpr double kInAll = 0.95;
  static constexpr double kLeastFactor = 0.5;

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
class TrustRadius {
 public:
  void observe(const StepOutcome& step) {
    if (!step.full_step()) {
      factor_ = std::max(factor_ * step.length / kShrinkage, 1.0);
    } else if (step.blames_hessian) {
      factor_ = std::min(kGrowth * factor_, kLargest);
    }
  }
  // Infinite where there is no curvature.
  double radius(double height, double curvature) const {
    return kFirst * factor_ * std::sqrt(height / curvature);
  }

 private:
  static constexpr double kFirst = 1.5;
  static constexpr double kGrowth = 100;
  static constexpr double kShrinkage = 10;
  static constexpr double kLargest = 1e30;

  double factor_ = 1;
};

}  // namespace proxnewton
