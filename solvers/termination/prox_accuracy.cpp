#include "solvers/termination/prox_accuracy.hpp"

#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {

ProxAccuracy::ProxAccuracy(const ProxOperator& penalty, double tolerance)
    : mapping_(penalty.as<Separable>() == nullptr ? penalty.as<IterativeProx>() : nullptr),
      tolerance_(tolerance) {}

ProxAccuracy::~ProxAccuracy() {
  try {
    if (mapping_ != nullptr) mapping_->allow_error(0);
  } catch (...) {  // NOLINT(bugprone-empty-catch): the run is over, and has its status.
  }
}

double ProxAccuracy::bound(const std::function<double()>& measure, double unit) {
  const auto allow = [&] {
    blaming("penalty", [&] { mapping_->allow_error(allowed_slack_ * allowed_slack_ * unit / 2); });
  };
  for (allow();;) {
    const double measured = measure();
    const double error = blaming("penalty", [&] { return mapping_->last_error(); });
    if (!(error >= 0)) throw ComponentFailure("the penalty's last_error() is negative or NaN");
    const double slack = std::sqrt(2 * error / unit);
    const bool gave_up = slack > allowed_slack_;
    const double level = std::max(measured, tolerance_);
    if (std::isfinite(measured)) allowed_slack_ = kShare * level;
    allow();
    if (gave_up || !(slack > kLoosest * level)) return measured + slack;
  }
}

}  // namespace proxnewton
