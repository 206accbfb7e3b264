#include "solvers/termination/gauge.hpp"

#include "core/separable/bounded_l1.hpp"
#include "solvers/termination/schedules.hpp"

namespace proxnewton {

Gauge::Gauge(BoundObjective& objective, Units& units, double tolerance)
    : objective_(objective),
      units_(units),
      tolerance_(tolerance),
      certifier_(objective),
      accuracy_(objective.penalty(), tolerance) {}

const Restriction& Gauge::unsettled_at(const Iterate& point) {
  if (!dense_)
    return *(unsettled_ = Restriction::unsettled(objective_, point.x, point.gradient, 1));
  unsettled_.reset();
  if (!whole_) whole_ = Restriction::whole(objective_);
  return *whole_;
}

double Gauge::optimality(const Iterate& point, const Restriction& unsettled, double scale) {
  const Subspace& subspace = unsettled.subspace();
  const arma::vec curvatures = units_.curvatures(point, subspace);
  const arma::vec x = unsettled.values(point.x);
  const arma::vec gradient = unsettled.reduce(point.gradient);
  if (const auto* l1 = unsettled.penalty().as<BoundedL1Form>()) {
    const Index count = unsettled.penalized();
    double square =
        kernels::composite_step_square(for_kernels(l1->bounded_l1(objective_.lambda())), x.memptr(),
                                       gradient.memptr(), curvatures.memptr(), count);
    for (Index j = count; j < x.n_elem; ++j) square += gradient[j] * (gradient[j] / curvatures[j]);
    return std::sqrt(square) / std::sqrt(scale);
  }
  const arma::vec metric = unsettled.as_metric(curvatures);
  const auto measure = [&] {
    arma::vec residual = unsettled.residual(x, gradient, metric, objective_.lambda());
    // A step under half an ulp of x rounds to zero, so no less than that can be claimed.
    for (Index j = 0; j < unsettled.penalized(); ++j) {
      residual[j] = std::max(std::abs(residual[j]), kEpsilon / 2 * metric[j] * std::abs(x[j]));
    }
    return dual_length(residual, curvatures) / std::sqrt(scale);
  };
  if (!accuracy_.is_iterative()) return measure();
  return accuracy_.bound(measure, scale * arma::min(curvatures / metric));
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
  const Restriction& unsettled = unsettled_at(point);
  const bool costly = certifier_.available() && objective_.penalty().as<CostlyProx>() != nullptr;
  if (GapSchedule::wants_optimality(iteration, costly)) {
    found.error = found.optimality = optimality(point, unsettled, found.scale);
  }
  if (!certifier_.available()) return found;
  const bool far = dense_ && GapSchedule::is_far(found.optimality, tolerance_);
  const double share = far ? 0 : certifier_.estimate(point, unsettled) / found.scale;
  found.error = GapSchedule::estimate(share, found.optimality);
  if (GapSchedule::is_due(found, tolerance_) && may_end(found.optimality)) {
    measure_gap(point, unsettled, found);
  }
  return found;
}

void Gauge::complete(const Iterate& point, Measurement& known) {
  const bool lacks_gap = certifier_.available() && !known.gap_tried;
  if (!std::isnan(known.optimality) && !lacks_gap) return;
  const Restriction& unsettled = unsettled_at(point);
  known.scale = units_.objective_scale(point);
  if (std::isnan(known.optimality)) known.optimality = optimality(point, unsettled, known.scale);
  if (lacks_gap) measure_gap(point, unsettled, known);
}

}  // namespace proxnewton
