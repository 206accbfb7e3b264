/// \file
/// Searches, and the methods whose steps the driver repeats.
#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

/// A search direction d from a point x.
struct Direction {
  /// x + d.
  arma::mat target;
  /// h(x + d).
  double nonsmooth = 0;
  /// gradient'd + h(x + d) - h(x): the paper's second lambda, negative for a descent direction.
  double predicted_change = 0;
  /// d'Hd.
  double curvature = 0;
};

/// An accepted step.
struct Step {
  /// A method may leave the gradient empty. The driver then tests nothing at this iteration.
  Iterate point;
  double length = 1;
  Index inner_iterations = 0;
  /// The count of variables in the subproblem.
  Index working_set = 0;
  /// Zero where there was none.
  double forcing_term = 0;
  bool skipped_update = false;
};

/// Chooses the step length.
class PROXNEWTON_API LineSearch : public Component {
 public:
  /// Returns nothing where no step is acceptable. `arc(t)` solves the subproblem again with H / t.
  /// It does so by multiplying the gradient and lambda by t, and so takes the convex penalty to be
  /// lambda times a fixed function, plus any constraint.
  virtual std::optional<Step> search(Objective& objective, const Iterate& from, Direction direction,
                                     const std::function<Direction(double)>& arc) = 0;
};

/// The components that a method may ask for, each made and started at the first request.
class PROXNEWTON_API Assembly {
 public:
  virtual ~Assembly();
  virtual HessianApprox& hessian() = 0;
  virtual SubproblemSolver& subsolver() = 0;
  virtual LineSearch& search() = 0;
  virtual InnerStop& inner_stop() = 0;
  /// Whether the user allows working sets.
  virtual bool working_sets() const = 0;
};

/// A mark of a Method: each step lowers the objective by way of a second-order model. The driver
/// then takes a few steps without progress for the end, where other methods get dozens.
class PROXNEWTON_API NewtonSteps {
 public:
  static constexpr std::string_view kName = "newton-steps";
  virtual ~NewtonSteps() = default;
};

/// One iteration of an algorithm. The driver owns the loop, stopping, certificates and history.
class PROXNEWTON_API Method : public Component {
 public:
  /// Called once. Both arguments outlive the method. Throws MissingCapability.
  virtual void start(Objective& objective, Assembly& assembly) = 0;
  /// Called before the first step of each run, of which a path has one per lambda.
  virtual void restart();
  /// The next point, or nothing where no step is acceptable. The tolerance will be met once the
  /// error has shrunk by the factor `sufficient`.
  virtual std::optional<Step> step(const Iterate& from, double sufficient) = 0;
};

}  // namespace proxnewton
