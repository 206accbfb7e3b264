#include "solvers/selection/scores/extended_bic.hpp"

#include "solvers/selection/validation/folds.hpp"

namespace proxnewton {

ExtendedBic::ExtendedBic(const Data& data, const ValidationSettings& validation)
    : samples_(static_cast<double>(validation.sample_count > 0
                                       ? validation.sample_count
                                       : arma::accu(sample_weights(data) != 0))),
      gamma_(validation.gamma) {
  if (samples_ == 0) {
    throw InputError("the extended BIC needs the covariance's count of samples (--n-samples)");
  }
  if (!std::isfinite(gamma_) || gamma_ < 0) {
    throw InputError("the extended BIC's gamma must be at least 0");
  }
}

double ExtendedBic::score(const Fit& fit, double loss) const {
  const Index p = fit.shape.rows;
  const double per_edge = std::log(samples_) + 4 * gamma_ * std::log(static_cast<double>(p));
  const auto edges = std::count_if(fit.coordinates.begin(), fit.coordinates.end(),
                                   [&](Index at) { return at % p < at / p; });
  return samples_ * loss + static_cast<double>(edges) * per_edge;
}

arma::rowvec ExtendedBic::scores(SmoothFunction& loss, const std::vector<Fit>& fits) const {
  const auto* parameterized = loss.as<Parameterized>();
  arma::rowvec all(fits.size());
  for (Index f = 0; f < fits.size(); ++f) {
    arma::mat theta = fits[f].solution();
    if (parameterized != nullptr) theta = parameterized->from_user(std::move(theta));
    all[f] = score(fits[f], loss.evaluate(theta, nullptr));
  }
  return all;
}

}  // namespace proxnewton
