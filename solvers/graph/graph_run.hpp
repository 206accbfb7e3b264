#pragma once

#include "core/graph/graph_problem.hpp"
#include "solvers/graph/graph_plan.hpp"
#include "solvers/graph/graph_state.hpp"
#include "solvers/graph/graph_watch.hpp"

namespace proxnewton {

// The memory that the settings allow.
double graph_memory_bytes(const GraphSettings& graph);

// A sparse graphical lasso from its samples to its fits: the plan, the pass over S, and each
// lambda. It borrows its arguments.
class GraphRun {
 public:
  // Checks the arguments and makes the pass over S, together with the other ranks.
  GraphRun(const Data& data, const Choice& penalty, const PathSettings& path,
           const Settings& settings, const GraphSettings& graph);

  // A fit that was interrupted before its first point is left out.
  Path solve();
  // The best diagonal matrix, for a solve that was cut short before it had any other.
  Fit unsolved(double lambda) const;

  bool penalizes_diagonal() const { return state_.penalizes_diagonal; }

 private:
  void check_diagonal() const;
  void resume();
  void plan();
  void pass_over_covariance();
  void require_room(double share_done) const;
  arma::vec lambdas() const;
  bool take_saved_fit(GraphFit& fit) const;
  Fit user_fit(const GraphFit& fit) const;
  void save();

  const PathSettings& path_;
  const Settings& settings_;
  const GraphSettings& graph_;
  Ranks ranks_;
  GraphWatch watch_;
  GraphMemory memory_;
  CentredSamples samples_;
  GraphState state_;
  std::deque<GraphFit> saved_fits_;
  // No lambda is under this.
  double lowest_lambda_ = 0;
};

}  // namespace proxnewton
