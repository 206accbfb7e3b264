#pragma once

#include "solvers/driver/factory.hpp"
#include "solvers/termination/gauge.hpp"
#include "solvers/termination/schedules.hpp"
#include "solvers/termination/stall.hpp"

namespace proxnewton {

// Keeps the history of one run, and decides when and how it ends.
class Monitor {
 public:
  // A run `on_path` starts from the last lambda's solution. All arguments must outlive this object.
  Monitor(BoundObjective& objective, Units& units, Factory& factory, const Settings& settings,
          const Deadline& deadline, bool on_path);

  // Measures and records the point. True once the run is over.
  bool finished(const Iterate& point);
  // The first point comes from the loss's own method, and so needs none of PathSteps.
  void waive_path_steps() { path_steps_ = false; }
  // The factor by which the error has yet to shrink.
  double sufficient() const;

  void advance(Iterate& point, Step step);
  void no_step(Iterate& point);
  void end(Status status, std::string message = "");

  // Leaves the best point in `point`, and reports on it.
  Report conclude(Iterate& point);

 private:
  Gauge& gauge();
  bool requires_step(double optimality) const;
  void judge(const Iterate& point);
  void judge_stall(const Iterate& point);
  // Ends the run if it is so. Unless a steep fall is the `prompt`, a gap that was not tried is
  // taken to be finite.
  bool lacks_minimizer(const Iterate& point,
                       DivergenceSchedule::Reason prompt = DivergenceSchedule::Reason::kNone);
  std::optional<Status> limit_reached(bool cancelled) const;
  void verify(Iterate& point);

  BoundObjective& objective_;
  Units& units_;
  Factory& factory_;
  const Settings& settings_;
  const Deadline& deadline_;
  bool on_path_;
  bool path_steps_;
  std::optional<Gauge> gauge_;
  StallDetector stall_;
  DivergenceSchedule divergence_;

  Report report_;
  bool ended_ = false;
  IterationRecord record_;
  Measurement measured_;
  arma::mat previous_x_;
  // The last point with a gradient, and the lowest one, where they are not the current one.
  std::optional<Iterate> last_with_gradient_;
  std::optional<Iterate> best_;
};

}  // namespace proxnewton
