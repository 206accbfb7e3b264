// Comparing S with W, the inverse of Theta, in every entry.
#pragma once

#include "core/graph/graph_problem.hpp"

namespace proxnewton {

// An entry of W, and a bound on its error.
struct InverseEntry {
  double value = 0;
  double error = 0;
};

// An entry off the pattern where |S - W| may exceed lambda.
struct ViolatingPair {
  std::uint32_t row;
  std::uint32_t column;
  double covariance;
  InverseEntry inverse;
};

// In all entries of the upper triangle but these, |S - W| <= lambda.
struct DualCheck {
  std::vector<InverseEntry> on_pattern;
  // By columns, and then by rows.
  std::vector<ViolatingPair> outside;
};

// `pattern` is an upper triangle with the entries of S, and `x` holds those of Theta on it. Throws
// InputError where the violators are too many.
DualCheck check_dual(const GraphProblem& problem, double lambda,
                     const SquareColumns<double>& pattern, const arma::mat& x,
                     LocalInverse& inverse);

// The entry of the dual point: the nearest to w that makes z - s a subgradient of limit |theta|.
inline double dual_entry(double s, double w, double theta, double limit) {
  return theta == 0 ? std::clamp(w, s - limit, s + limit) : s + std::copysign(limit, theta);
}

struct GraphGap {
  // At least the objective's distance from its minimum. It may be infinite.
  double bound = 0;
  // The share of the violation's square that lies off the pattern.
  double outside_share = 0;
};

// The dual point is Z = W + E, with the exact W and the least E that makes Z - S a subgradient of
// the penalty. The gap is then the sum of mu - log(1 + mu) over the eigenvalues of Theta E, which
// is at most (highest |E|_F)^2 / (2 (1 - highest |E|_2)) in A's scale. Each |E_ij| is bounded with
// the error of W_ij. The most by which the computed objective may exceed the true one is added.
GraphGap graph_gap(const GraphProblem& problem, double lambda, const SquareColumns<double>& pattern,
                   const arma::mat& x, const LocalInverse& inverse, const DualCheck& check);

}  // namespace proxnewton
