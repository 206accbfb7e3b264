#pragma once

#include "solvers/driver/restriction.hpp"
#include "solvers/termination/certificate.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Watches one run: measures each point, keeps the history, and decides when and how it ends.
class Monitor {
 public:
  // `probes_gradient`: whether convergence without a gap needs the gradient to pass a probe.
  Monitor(BoundObjective& objective, Units& units, const Settings& settings,
          const Deadline& deadline, bool probes_gradient);

  // Measures and records the point. True once the run is over.
  bool finished(const Iterate& point);
  // Takes a step even from a point within the tolerance, unless it is far within.
  void insist_on_step() { insists_ = true; }
  // The first point was made to be within the tolerance, so its gap is measured at once.
  void expect_solution() { expects_solution_ = true; }
  // The factor by which the error has yet to shrink.
  double sufficient() const { return sufficient_; }

  void advance(Iterate& point, Step step);
  void no_step(Iterate& point);
  void fail(const std::string& cause);

  // Leaves the best point in `point`, and reports on it.
  Report conclude(Iterate& point);

 private:
  void measure(const Iterate& point, bool whole);
  double optimality(const Iterate& point, const Restriction& unsettled);
  bool owes_step() const;
  bool judge(const Iterate& point);
  bool stalled(const Iterate& point);
  void judge_stall(const Iterate& point);
  bool vanished(const Iterate& point) const;
  bool plunged(const Iterate& point);
  // Unless `suspected`, a dual bound that was not tried is taken to be finite.
  bool lacks_minimizer(const Iterate& point, bool suspected = false);
  std::optional<Status> limit_reached() const;
  void restore_best(Iterate& point);
  void end(Status status, std::string message);
  std::string measurement() const;

  BoundObjective& objective_;
  Units& units_;
  const Settings& settings_;
  const Deadline& deadline_;
  bool probes_gradient_;
  bool insists_ = false;
  bool expects_solution_ = false;
  std::optional<Certifier> certifier_;

  IterationRecord record_;
  // The gap was asked for at this point, whatever came of it.
  bool gap_tried_ = false;
  double scale_ = 1;
  double sufficient_ = 0;
  std::optional<Report> report_;
  Report running_;

  arma::mat previous_x_;
  // The last point with a gradient, and the lowest one, where they are not the current one.
  std::optional<Iterate> last_measured_;
  std::optional<Iterate> best_;
  double lowest_objective_ = kInfinity;
  double lowest_optimality_ = kInfinity;
  double ledge_ = 0;
  Index last_progress_ = 0;
  Index next_diagnosis_ = 8;
};

}  // namespace proxnewton
