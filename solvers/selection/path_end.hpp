#pragma once

#include <proxnewton/selection.hpp>

namespace proxnewton {

// Applies PathLimits to a path's fits as they come.
class PathEnd {
 public:
  // All must outlive this object. The penalty is prepared by the time of the first fit.
  PathEnd(const SmoothFunction& loss, const ProxOperator& penalty, const PathLimits& limits)
      : loss_(loss), penalty_(penalty), limits_(limits) {}

  // Whether the next of `count` fits belongs to the path.
  bool admit(const Fit& fit, Index count);
  Index admitted() const { return admitted_; }
  // Empty while the path goes on.
  const std::string& reason() const { return reason_; }

 private:
  static constexpr Index kLeastFits = 5;
  // Shares of the first deviance.
  static constexpr double kLeastDeviance = 1e-3;
  static constexpr double kLeastFall = 1e-5;
  // Where little is explained, a fall must also be under this share of that.
  static constexpr double kShareOfExplained = 1e-3;
  // Until the loss has fallen by this share of its size, the path has not begun.
  static constexpr double kFirstFall = 1e-6;

  double loss_at(const Fit& fit) const;
  std::string judge_deviance(const Fit& fit);

  const SmoothFunction& loss_;
  const ProxOperator& penalty_;
  const PathLimits& limits_;
  Index admitted_ = 0;
  std::string reason_;
  std::optional<double> first_loss_;
  // NaN where it is unknown.
  double perfect_loss_ = 0;
  double last_loss_ = 0;
  double last_lambda_ = kInfinity;
};

// "the path ends after 7 of 100 lambdas: " and the cause.
std::string ending_text(Index kept, Index count, const std::string& cause);

}  // namespace proxnewton
