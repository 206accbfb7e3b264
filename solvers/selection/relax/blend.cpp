#include "core/registry/messages.hpp"
#include "solvers/selection/relax/refit.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

// The refit's intercept may be nonzero where the fit's is not, and a bound may hold an entry at 0.
void blend_entries(Fit& fit, const Fit& refit, double gamma) {
  std::vector<Index> coordinates;
  std::vector<double> values;
  fit.nonzeros = 0;
  const Index end = fit.shape.size();
  for (Index a = 0, b = 0; a < fit.values.n_elem || b < refit.values.n_elem;) {
    const Index in_fit = a < fit.values.n_elem ? fit.coordinates[a] : end;
    const Index in_refit = b < refit.values.n_elem ? refit.coordinates[b] : end;
    const Index at = std::min(in_fit, in_refit);
    const double own = in_fit == at ? fit.values[a++] : 0;
    const double other = in_refit == at ? refit.values[b++] : 0;
    const double value = other + gamma * (own - other);
    if (value == 0) continue;
    coordinates.push_back(at);
    values.push_back(value);
    if (at % fit.shape.rows < fit.shape.penalized_rows()) ++fit.nonzeros;
  }
  fit.coordinates = arma::uvec(coordinates);
  fit.values = arma::vec(values);
}

}  // namespace

void require_gamma(double gamma) {
  if (!(gamma >= 0 && gamma <= 1)) {
    throw InputError("the share of the penalized fit (--relax) must be from 0 to 1, not " +
                     text(gamma));
  }
}

Fit relaxed_fit(Fit fit, const Refits& refits, Index number, double gamma) {
  if (gamma == 1 || !deserves_score(fit)) return fit;
  if (number >= refits.fits.size()) {
    fit.status = refits.rest.status;
    fit.message = refits.rest.message;
    return fit;
  }
  const Fit& refit = refits.fits[number];
  fit.iterations += refit.iterations;
  fit.function_evaluations += refit.function_evaluations;
  fit.seconds += refit.seconds;
  if (refit.converged()) {
    fit.message += "; in the refit, " + refit.message;
  } else if (fit.converged() || !deserves_score(refit)) {
    fit.status = refit.status;
    fit.message = "in the refit, " + refit.message;
  }
  if (refit.status != Status::kComponentFailed) blend_entries(fit, refit, gamma);
  return fit;
}

}  // namespace proxnewton
