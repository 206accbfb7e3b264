#include "subsolvers/sweeps/gradient_sweeps.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

// A step of length 1 / L lowers the model if the curvature along it is under 2 L. L is the
// curvature along the last trial, as Barzilai and Borwein have it.
Index GradientSweeps::sweep() {
  constexpr int kMostTrials = 30;
  constexpr double kAllowedExcess = 1.8;
  constexpr double kLeastCurvature = 1e-3;
  const arma::vec& metric = subproblem_.metric();
  for (int trial = 0; trial < kMostTrials; ++trial) {
    arma::vec next = y_ - gradient_ / (curvature_ * metric);
    subproblem_.metric_prox(next, 1 / curvature_);
    const arma::vec step = next - y_;
    const double square = inner(step, metric % step);
    if (!(square > 0)) break;
    const arma::vec product = subproblem_.hessian().times(step);
    const double found = inner(step, product) / square;
    if (!std::isfinite(found)) break;
    const double assumed = std::exchange(curvature_, std::max(found, kLeastCurvature));
    if (found >= kAllowedExcess * assumed) continue;
    Index switched = 0;
    for (Index j = 0; j < y_.n_elem; ++j) switched += (next[j] == 0) != (y_[j] == 0) ? 1 : 0;
    y_ = std::move(next);
    gradient_ += product;
    return switched;
  }
  return 0;
}

}  // namespace proxnewton
