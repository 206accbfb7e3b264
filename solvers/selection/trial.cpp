#include "solvers/selection/trial.hpp"

#include "solvers/selection/parts.hpp"

namespace proxnewton {

arma::vec GridTrial::fitted_lambdas() const {
  const auto length = [](const Candidate& one) { return one.validation.path.fits.size(); };
  return lambdas_of(std::ranges::max_element(candidates, {}, length)->validation.path);
}

void GridTrial::conclude() {
  for (Index g = 0; g < candidates.size(); ++g) {
    conclude_validation(candidates[g].validation, runs[g], endings[g]);
  }
}

Validation& GridTrial::leader() { return candidates[best_candidate(candidates)].validation; }

Index best_candidate(const std::vector<Candidate>& candidates) {
  // Scores that differ by less than this share are a tie.
  constexpr double kTiedShare = 1e-14;
  Index best = 0;
  double to_beat = kInfinity;
  for (Index c = 0; c < candidates.size(); ++c) {
    const Validation& curve = candidates[c].validation;
    if (!curve.best) continue;
    const double score = (larger_is_better(curve.measure) ? -1 : 1) * curve.mean[*curve.best];
    if (!(score < to_beat)) continue;
    best = c;
    to_beat = score - kTiedShare * std::abs(score);
  }
  return best;
}

}  // namespace proxnewton
