#pragma once

#include "solvers/termination/certificate.hpp"
#include "solvers/termination/measurement.hpp"
#include "solvers/termination/prox_accuracy.hpp"
#include "solvers/termination/solved_dual.hpp"
#include "solvers/termination/solved_gap_schedule.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Measures how far points are from the optimum, at one lambda. Each point needs its gradient.
class Gauge {
 public:
  // On a path, the loss may be in focus: see Screening.
  Gauge(BoundObjective& objective, Units& units, double tolerance, bool on_path);

  const Certifier& certifier() const { return certifier_; }

  // Says whether the last step was on all variables. Picking out the unsettled ones then costs more
  // than it saves.
  void set_dense(bool dense) { dense_ = dense; }

  // The optimality, and the gap if it may be within the tolerance. `may_end` gets the optimality,
  // and says whether a gap could end the run.
  Measurement measure(const Iterate& point, Index iteration,
                      const std::function<bool(double optimality)>& may_end);
  // Adds whatever `known` lacks.
  void complete(const Iterate& point, Measurement& known);

 private:
  const Restriction& unsettled_at(const Iterate& point);
  double optimality(const Iterate& point, const Restriction& unsettled, double scale);
  void measure_gap(const Iterate& point, const Restriction& unsettled, Measurement& known) const;
  bool may_be_in_focus(const Iterate& point) const;
  void add_solved_gap(const Iterate& point, bool anew, Measurement& known);

  BoundObjective& objective_;
  Units& units_;
  double tolerance_;
  bool on_path_;
  Certifier certifier_;
  SolvedDual solved_dual_;
  SolvedGapSchedule solved_gaps_;
  Index iteration_ = 0;
  ProxAccuracy accuracy_;
  bool dense_ = false;
  std::optional<Restriction> unsettled_;
  std::optional<Restriction> whole_;
};

}  // namespace proxnewton
