#include <proxnewton/registry.hpp>

#include "solvers/driver/driver.hpp"
#include "solvers/selection/relax/refit.hpp"

namespace proxnewton {

Report refit_by_thresholds(SmoothFunction& loss, const arma::uvec& support, Iterate& point,
                           const Settings& settings, const Deadline& deadline) {
  // Above any gradient, and within the range of single precision.
  constexpr double kProhibitive = 1e30;
  const Shape shape = loss.shape();
  arma::mat factors(shape.penalized_rows(), shape.columns, arma::fill::value(kProhibitive));
  factors.elem(support).zeros();
  for (Index j = 0; j < factors.n_elem; ++j) {
    if (factors[j] != 0) point.x[point_coordinate(j, shape)] = 0;
  }
  point.gradient.reset();
  const auto penalty = make_penalty({"l1", {{"factors", std::move(factors)}}});
  const Settings own{.tolerance = settings.tolerance,
                     .max_iterations = settings.max_iterations,
                     .max_evaluations = settings.max_evaluations};
  prepare_problem(loss, *penalty, own);
  Driver driver(loss, *penalty, own, deadline);
  driver.continue_path();
  return driver.run(1, point);
}

}  // namespace proxnewton
