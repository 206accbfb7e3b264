#pragma once

#include "core/runtime/solve_scope.hpp"
#include "solvers/driver/bound_objective.hpp"
#include "solvers/driver/factory.hpp"
#include "solvers/driver/reduction.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Runs a method on one loss and one prepared penalty, at one lambda after another. Its components
// live as long as it does, so a path carries curvature along.
class Driver {
 public:
  // Throws InputError where the components do not fit. All arguments must outlive this object.
  Driver(SmoothFunction& loss, const ProxOperator& penalty, const Settings& settings,
         const Deadline& deadline);

  // Moves `point` to the solution. Its x may be empty, for a cold start; its gradient is empty, or
  // that of the last run. The gradient may come back empty.
  Report run(double lambda, Iterate& point);

  BoundObjective& objective() { return objective_; }
  const Ranks& ranks() const { return deadline_.ranks(); }
  // From now on each run starts at the last lambda's solution, and follows the rule of PathSteps.
  void continue_path() { on_path_ = true; }
  // The loss and the penalty have got other rows. The method must have Renumbering.
  void renumber(const CarryPoint& carry);

 private:
  std::optional<Report> run_blocks(Iterate& point);
  bool take_starting_point(Iterate& point);
  bool is_worse_than_cold(const Iterate& start);
  void enter_domain(Iterate& point);
  bool complete(Iterate& point);

  SolveScope scope_;
  const Settings& settings_;
  const Deadline& deadline_;
  BoundObjective objective_;
  Units units_;
  Factory factory_;
  bool on_path_ = false;
};

// Checks the settings, and prepares the penalty for the loss. Returns the warm start in the loss's
// own coordinates.
arma::mat prepare_problem(SmoothFunction& loss, ProxOperator& penalty, const Settings& settings);

// Throws InputError unless lambda is finite and at least zero.
void require_lambda(double lambda);

// The point on the user's scale. Fills in the report's count of nonzeros.
arma::mat user_solution(SmoothFunction& loss, arma::mat x, Report& report);

}  // namespace proxnewton
