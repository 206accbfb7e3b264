#pragma once

#include "core/graph/pattern_loss.hpp"
#include "solvers/graph/graph_state.hpp"
#include "solvers/graph/graph_watch.hpp"

namespace proxnewton {

// Solves one lambda after another by the driver, on a pattern that is renewed whenever the pairs
// outside it matter. It borrows its arguments.
class GrowingPattern {
 public:
  // `on_iteration` is called whenever the fit has a new point.
  GrowingPattern(const GraphProblem& problem, const Settings& settings, GraphWatch& watch,
                 std::function<void()> on_iteration)
      : loss_(problem),
        settings_(settings),
        watch_(watch),
        on_iteration_(std::move(on_iteration)) {}

  // Goes on from the fit's precision matrix. If the watch ends the work before any point is
  // measured, the fit has no history.
  void solve(GraphFit& fit);

 private:
  // The pattern is renewed once this share of the violation's square lies outside.
  static constexpr double kMostOutside = 0.1;

  // One run of the driver. Returns whether it ended for the pattern's sake.
  bool run(GraphFit& fit);
  void record(GraphFit& fit, IterationRecord iteration, const arma::mat& x);

  PatternLoss loss_;
  const Settings& settings_;
  GraphWatch& watch_;
  std::function<void()> on_iteration_;
  arma::vec x_;
};

}  // namespace proxnewton
