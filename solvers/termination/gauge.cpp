#include "solvers/termination/gauge.hpp"

#include "solvers/termination/schedules.hpp"

namespace proxnewton {

Gauge::Gauge(BoundObjective& objective, Units& units, double tolerance)
    : objective_(objective), units_(units), tolerance_(tolerance), certifier_(objective) {}

double Gauge::optimality(const Iterate& point, const Restriction& unsettled, double scale) {
  const Subspace& subspace = unsettled.subspace();
  const arma::vec curvatures = units_.curvatures(point, subspace);
  const arma::vec metric = unsettled.as_metric(curvatures);
  const arma::vec x = subspace.values(point.x);
  arma::vec residual =
      unsettled.residual(x, subspace.reduce(point.gradient), metric, objective_.lambda());
  // A step under half an ulp of x rounds to zero, so no less than that can be claimed.
  for (Index j = 0; j < unsettled.penalized(); ++j) {
    residual[j] = std::max(std::abs(residual[j]), kEpsilon / 2 * metric[j] * std::abs(x[j]));
  }
  return dual_length(residual, curvatures) / std::sqrt(scale);
}

void Gauge::measure_gap(const Iterate& point, const Restriction& unsettled,
                        Measurement& known) const {
  known.gap_tried = true;
  known.gap = certifier_.gap(point, unsettled);
  known.error = known.gap ? *known.gap / known.scale : known.optimality;
}

Measurement Gauge::measure(const Iterate& point, Index iteration,
                           const std::function<bool(double)>& may_end) {
  Measurement found{.scale = units_.objective_scale(point)};
  const Restriction unsettled = Restriction::unsettled(objective_, point.x, point.gradient, 1);
  const bool costly = certifier_.available() && objective_.penalty().as<CostlyProx>() != nullptr;
  if (GapSchedule::wants_optimality(iteration, costly)) {
    found.error = found.optimality = optimality(point, unsettled, found.scale);
  }
  if (!certifier_.available()) return found;
  found.error =
      GapSchedule::estimate(certifier_.estimate(point, unsettled) / found.scale, found.optimality);
  if (GapSchedule::is_due(found, tolerance_) && may_end(found.optimality)) {
    measure_gap(point, unsettled, found);
  }
  return found;
}

void Gauge::complete(const Iterate& point, Measurement& known) {
  const bool lacks_gap = certifier_.available() && !known.gap_tried;
  if (!std::isnan(known.optimality) && !lacks_gap) return;
  const Restriction unsettled = Restriction::unsettled(objective_, point.x, point.gradient, 1);
  known.scale = units_.objective_scale(point);
  if (std::isnan(known.optimality)) known.optimality = optimality(point, unsettled, known.scale);
  if (lacks_gap) measure_gap(point, unsettled, known);
}

}  // namespace proxnewton
