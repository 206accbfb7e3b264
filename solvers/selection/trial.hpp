#pragma once

#include <proxnewton/selection.hpp>

#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {

// The cross-validation of one penalty, whose relaxed forms share their fits.
struct GridTrial {
  // The lambdas that the folds must fit: those of the longest path.
  arma::vec fitted_lambdas() const;
  // Draws each candidate's curve and verdict from its scores.
  void conclude();
  // The best candidate's curve.
  Validation& leader();

  Choice penalty;
  PathSettings lambdas;
  // Names its paths in a PathStore.
  std::string key;
  // For each gamma: the candidate, LimitedPath::ending on all the data, and the folds' fits.
  std::vector<Candidate> candidates;
  std::vector<std::string> endings;
  std::vector<std::vector<FoldRun>> runs;
};

// The place of the first of these whose best score is the best. Zero where none has a score.
Index best_candidate(const std::vector<Candidate>& candidates);

}  // namespace proxnewton
