// When the costly tests of a point are made.
#pragma once

#include "solvers/termination/measurement.hpp"

namespace proxnewton {

// The gap costs up to a pass over the data, so it waits until
//   max(the penalty's share of it, 0.01 optimality^2) <= 1.5 tolerance,
// or until the optimality itself is within the tolerance.
struct GapSchedule {
  static constexpr double kGapPerSquaredOptimality = 0.01;
  static constexpr double kMargin = 1.5;
  static constexpr double kFar = 100;
  static constexpr Index kCostlyPeriod = 8;

  static double estimate(double penalty_share, double optimality) {
    return std::fmax(penalty_share, kGapPerSquaredOptimality * optimality * optimality);
  }
  // The optimality alone rules the gap out, so that a long pass for the penalty's share is spared.
  static bool is_far(double optimality, double tolerance) {
    return estimate(0, optimality) > kFar * tolerance;
  }
  static bool is_due(const Measurement& estimated, double tolerance) {
    return !(estimated.error > kMargin * tolerance) || estimated.optimality <= tolerance;
  }
  // Where the optimality takes a costly mapping and a gap decides, it only serves to show a stall.
  static bool wants_optimality(Index iteration, bool costly) {
    return !costly || iteration % kCostlyPeriod == 0;
  }
};

// Near a path's largest lambda the gap is tight, and further down it is loose, so the last solution
// may pass at the next lambda although its coefficients are off. To make a path about equally
// accurate throughout, each lambda takes up to three steps more than the gap asks for: the first if
// the optimality is above tolerance / 1000, and the others if it is above the tolerance.
struct PathSteps {
  static constexpr Index kMost = 3;
  static constexpr double kShareBeforeFirst = 1e-3;
  // Below this optimality a step changes the objective by less than rounding does.
  static constexpr double kRoundingLevel = 1e-9;

  static bool required(Index iteration, double optimality, double tolerance) {
    const double enough = iteration == 0 ? kShareBeforeFirst * tolerance : tolerance;
    return iteration < kMost && optimality > enough + kRoundingLevel;
  }
};

// When to look for a direction along which the objective falls for ever: at iterations 8, 16,
// 32, ..., and whenever the objective f has fallen below f0 - 4 (|f0| + scale), where f0 is its
// value at the start or at the last such fall. A routine look is `kSlowing` where the run has
// gained less in its second half than in the quarter before, or is still positive at under half of
// its first value, as a sum of losses is. No evaluations then go to far points.
class DivergenceSchedule {
 public:
  enum class Reason { kNone, kRoutine, kSlowing, kSteepFall };

  Reason observe(Index iteration, double objective, double scale) {
    if (iteration == 0) first_ = reference_ = objective;
    if (4 * iteration <= next_routine_) at_quarter_ = objective;
    if (2 * iteration <= next_routine_) at_half_ = objective;
    if (objective < reference_ - kSteepFall * (std::abs(reference_) + scale)) {
      reference_ = objective;
      return Reason::kSteepFall;
    }
    if (iteration < next_routine_) return Reason::kNone;
    next_routine_ *= 2;
    const bool slowing =
        at_half_ - objective < at_quarter_ - at_half_ || (objective > 0 && objective < first_ / 2);
    at_quarter_ = std::exchange(at_half_, objective);
    return slowing ? Reason::kSlowing : Reason::kRoutine;
  }

 private:
  static constexpr double kSteepFall = 4;
  static constexpr Index kFirstRoutine = 8;

  double first_ = 0;
  double at_quarter_ = 0;
  double at_half_ = 0;
  double reference_ = 0;
  Index next_routine_ = kFirstRoutine;
};

}  // namespace proxnewton
