#pragma once

#include <proxnewton/iterative_prox.hpp>

namespace proxnewton {

// Sets the accuracy of an IterativeProx for one run, and accounts for its error.
//
// A mapping with the error e moves the optimality by at most slack = sqrt(2 e / unit), where `unit`
// is the objective's scale in the metric of the step. So the optimality that is reported is the
// measured one plus the slack, and the next mappings may have slack = kShare * the measured one.
class ProxAccuracy {
 public:
  ProxAccuracy(const ProxOperator& penalty, double tolerance);
  ~ProxAccuracy();
  ProxAccuracy(const ProxAccuracy&) = delete;
  ProxAccuracy& operator=(const ProxAccuracy&) = delete;

  bool is_iterative() const { return mapping_ != nullptr; }
  // Lets the mappings become accurate enough for this optimality, if it is below the tolerance.
  void aim_at(double optimality) { tolerance_ = std::fmin(tolerance_, optimality); }
  // An upper bound on the optimality. `measure` computes it from one call of the mapping.
  double bound(const std::function<double()>& measure, double unit);

 private:
  // No more than the usual forcing term, which the subsolver has to reach in spite of the error.
  static constexpr double kShare = 0.1;
  // A measurement whose slack is over this share of it is repeated more accurately.
  static constexpr double kLoosest = 0.25;

  const IterativeProx* mapping_;
  double tolerance_;
  double allowed_slack_ = kShare;
};

}  // namespace proxnewton
