#include "solvers/termination/message.hpp"

#include "core/registry/messages.hpp"

namespace proxnewton {

std::string closing_message(const Report& report, const Measurement& measured, double tolerance) {
  const bool met = report.converged();
  std::string message = report.message;
  if (report.status == Status::kComponentFailed || report.status == Status::kUnbounded) {
    return message;
  }
  if (met && !report.convex) message = "reached a stationary point of a problem that is not convex";
  if (message.empty()) {
    message = to_string(report.status);
    std::replace(message.begin(), message.end(), '-', ' ');
  }
  const std::string relation = met ? " is within " : " is above ";
  const double allowed_gap = tolerance * measured.scale;
  if (report.duality_gap && (met || *report.duality_gap > allowed_gap)) {
    return message + ": the duality gap " + text(*report.duality_gap, 3) + relation +
           text(allowed_gap, 3);
  }
  if (!met && !(report.optimality > tolerance)) return message;
  return message + ": the optimality " + text(report.optimality, 3) + relation + text(tolerance, 3);
}

}  // namespace proxnewton
