// The solvers in the race, and what is noted of their runs.
#pragma once

#include <chrono>

#include "problem.hpp"

namespace black_box {

// The count of pairs that the peers keep: the default of SciPy's L-BFGS-B.
inline constexpr int kPeerMemory = 10;

// One contestant's view of a problem. It counts the work, and notes each objective that is reached.
class Run {
 public:
  struct Mark {
    double evaluations = 0;
    double seconds = 0;
    double objective = 0;
  };

  // The run ends once it is at or below the objective `goal`.
  Run(const Problem& given, double goal) : problem(given), goal_(goal) {}

  double smooth(const arma::vec& x, arma::vec& gradient);
  // Each of these counts as half an evaluation.
  arma::mat apply(const arma::mat& x);
  arma::mat adjoint(const arma::mat& y);
  // Returns whether to go on.
  bool reached(double objective);

  const Problem& problem;
  std::vector<Mark> marks;

 private:
  double goal_;
  double evaluations_ = 0;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
};

struct Entry {
  pn::Components components;
  // Whether the penalty is given by its value and its proximal mapping alone.
  bool own_penalty = false;
};

// Returns how the solve ended.
pn::Report run_proxnewton(Run& run, const Entry& entry);
void run_owlqn(Run& run);
void run_lbfgsb(Run& run);
// With restarts, and a step from the power method. Only for a linear map.
void run_fista(Run& run);

}  // namespace black_box
