#include "solvers/selection/curve.hpp"

namespace proxnewton {
namespace {

// Means are comparable only over the same folds: those with a score at every lambda, unless no fold
// got that far.
arma::uvec scored_folds(const arma::mat& scores) {
  arma::uvec counts(scores.n_rows, arma::fill::zeros);
  for (Index i = 0; i < scores.n_elem; ++i) {
    if (!std::isnan(scores[i])) ++counts[i % scores.n_rows];
  }
  return arma::find(counts == std::max<Index>(counts.max(), 1));
}

void choose_fits(Validation& v) {
  const double sign = larger_is_better(v.measure) ? -1 : 1;
  for (Index f = 0; f < v.mean.n_elem; ++f) {
    // Rounding must not prefer a denser model where a count of errors is the same.
    const double to_beat =
        v.best ? sign * v.mean[*v.best] - 1e-14 * std::abs(v.mean[*v.best]) : kInfinity;
    if (sign * v.mean[f] < to_beat) v.best = f;
  }
  if (!v.best) return;
  const double limit = sign * v.mean[*v.best] + v.standard_error[*v.best];
  v.one_standard_error = v.best;
  for (Index f = *v.best; f-- > 0;) {
    if (sign * v.mean[f] <= limit) v.one_standard_error = f;
  }
}

}  // namespace

void summarize_scores(Validation& validation, const arma::vec& fold_weights) {
  const Index fits = validation.scores.n_cols;
  validation.mean = arma::vec(fits).fill(arma::datum::nan);
  validation.standard_error = validation.mean;
  const arma::uvec folds = scored_folds(validation.scores);
  if (folds.empty()) return;

  const arma::vec weights = fold_weights(folds) / arma::accu(fold_weights(folds));
  const arma::mat scores = validation.scores.rows(folds);
  for (Index f = 0; f < fits; ++f) {
    validation.mean[f] = arma::dot(weights, scores.col(f));
    if (folds.n_elem == 1) continue;
    const double variance = arma::dot(weights, arma::square(scores.col(f) - validation.mean[f]));
    validation.standard_error[f] = std::sqrt(variance / static_cast<double>(folds.n_elem - 1));
  }
  choose_fits(validation);

  if (folds.n_elem < fold_weights.n_elem) {
    validation.notes.push_back("the curve comes from the " + std::to_string(folds.n_elem) + " of " +
                               std::to_string(fold_weights.n_elem) + " folds that have a score");
  }
  if (validation.status == Status::kConverged && fits > 1 && validation.best == fits - 1) {
    validation.notes.emplace_back(
        "the best lambda is the smallest one tried: a smaller --lambda-min-ratio may do better");
  }
}

}  // namespace proxnewton
