#pragma once

#include "solvers/driver/driver.hpp"
#include "solvers/driver/reduction.hpp"

namespace proxnewton {

// A path's problem with its driver, on the rows in focus.
//
// Where it can be, the problem is reduced: the driver's points, gradients and penalty have only
// those rows, so its work on a lambda does not grow with the others. Otherwise its points are
// whole.
class FocusedProblem {
 public:
  // As Driver's. At first all rows are in focus.
  FocusedProblem(SmoothFunction& loss, const ProxOperator& penalty, const Settings& settings,
                 const Deadline& deadline);
  ~FocusedProblem();

  Driver& driver() { return *driver_; }
  // The whole problem's loss, and its penalty's convex part.
  SmoothFunction& loss() const { return loss_; }
  const ProxOperator& penalty() const { return penalty_; }

  // Screening::focus, for rows that no block of the penalty reaches out of. Returns the map of the
  // driver's points to the new rows, which is valid until the next call.
  CarryPoint focus(const std::optional<arma::uvec>& rows);

  // Between the driver's points and whole ones. An empty matrix stays empty.
  arma::mat narrowed(arma::mat whole) const;
  arma::mat widened(arma::mat x) const;

  // What the check of a solved point needs in the rows in focus, and how it gets into the gradient
  // that the loss returns.
  arma::mat slope_in_focus(const Iterate& point, bool certified);
  void write_slope(const arma::mat& slope, arma::mat& whole) const;
  // Screening::defer, for the point that the driver has just solved for.
  bool defer(const arma::mat& x, bool certified);

 private:
  struct Reduction;
  void try_to_reduce(const ProxOperator& whole_penalty, const Settings& settings);

  SmoothFunction& loss_;
  const ProxOperator& penalty_;
  // Null where the points are whole.
  std::unique_ptr<Reduction> reduction_;
  std::optional<Driver> driver_;
  arma::uvec rows_;
};

}  // namespace proxnewton
