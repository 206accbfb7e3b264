#include "solvers/termination/gauge.hpp"

#include "core/separable/bounded_l1.hpp"
#include "solvers/driver/reduction.hpp"
#include "solvers/termination/schedules.hpp"

namespace proxnewton {

Gauge::Gauge(BoundObjective& objective, Units& units, double tolerance, bool on_path)
    : objective_(objective),
      units_(units),
      tolerance_(tolerance),
      on_path_(on_path),
      certifier_(objective),
      solved_dual_(objective, units),
      solved_gaps_(tolerance),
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
  known.solved_gap_tried = known.gap.has_value();
  known.error = known.gap ? *known.gap / known.scale : known.optimality;
}

// A loss in focus reports zeros for the rest of its gradient, which the path checks afterwards. It
// can check a dual point that was solved for only through ReducedRows.
bool Gauge::may_be_in_focus(const Iterate& point) const {
  if (!on_path_ || (objective_.penalty().as<Separable>() == nullptr && !certifier_.available())) {
    return false;
  }
  for (Index j = 0; j < point.x.n_elem; ++j) {
    if (point.x[j] == 0 && point.gradient[j] == 0) return true;
  }
  return false;
}

void Gauge::add_solved_gap(const Iterate& point, bool anew, Measurement& known) {
  const auto* reduced = objective_.loss().as<ReducedRows>();
  if (!solved_dual_.available() || (reduced == nullptr && may_be_in_focus(point))) return;
  const bool needs_last_dual = reduced != nullptr && reduced->omits_rows();
  if (anew || needs_last_dual) {
    known.solved_gap_tried = true;
    known.gap = solved_dual_.gap(point);
    solved_gaps_.observe(iteration_, point.objective(), known);
    // The gap goes about as the optimality, which may so have to fall below the tolerance.
    if (known.gap) accuracy_.aim_at(known.optimality * tolerance_ * known.scale / *known.gap);
  }
  if (!known.gap && !needs_last_dual) known.gap = solved_gaps_.kept_gap(point);
  const bool gives_up = accuracy_.is_iterative() && known.optimality <= tolerance_ &&
                        !known.within(tolerance_) && solved_gaps_.has_waited_enough(iteration_);
  if (gives_up) known.gap.reset();
  if (known.gap) known.error = *known.gap / known.scale;
}

Measurement Gauge::measure(const Iterate& point, Index iteration,
                           const std::function<bool(double)>& may_end) {
  iteration_ = iteration;
  Measurement found{.scale = units_.objective_scale(point)};
  const Restriction& unsettled = unsettled_at(point);
  const bool costly = certifier_.available() && objective_.penalty().as<CostlyProx>() != nullptr;
  if (GapSchedule::wants_optimality(iteration, costly)) {
    found.error = found.optimality = optimality(point, unsettled, found.scale);
  }
  if (certifier_.available()) {
    const bool far = dense_ && GapSchedule::is_far(found.optimality, tolerance_);
    const double share = far ? 0 : certifier_.estimate(point, unsettled) / found.scale;
    found.error = GapSchedule::estimate(share, found.optimality);
    if (GapSchedule::is_due(found, tolerance_) && may_end(found.optimality)) {
      measure_gap(point, unsettled, found);
    }
  }
  if (!found.gap && found.optimality <= tolerance_ && may_end(found.optimality)) {
    add_solved_gap(point, solved_gaps_.is_due(found.optimality), found);
  }
  return found;
}

void Gauge::complete(const Iterate& point, Measurement& known) {
  const bool lacks_gap = certifier_.available() && !known.gap_tried;
  if (std::isnan(known.optimality) || lacks_gap) {
    const Restriction& unsettled = unsettled_at(point);
    known.scale = units_.objective_scale(point);
    if (std::isnan(known.optimality)) known.optimality = optimality(point, unsettled, known.scale);
    if (lacks_gap) measure_gap(point, unsettled, known);
  }
  const bool improvable = !known.gap || (!certifier_.available() && !known.within(tolerance_));
  if (improvable && !known.solved_gap_tried) add_solved_gap(point, true, known);
}

}  // namespace proxnewton
