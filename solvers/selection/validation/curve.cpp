#include "solvers/selection/validation/curve.hpp"

namespace proxnewton {
namespace {

// The count of lambdas at which each of these folds has a finite score.
Index complete_lambdas(const arma::mat& scores, const std::vector<Index>& folds) {
  Index count = 0;
  for (Index f = 0; f < scores.n_cols; ++f) {
    const auto scored = [&](Index fold) { return std::isfinite(scores(fold, f)); };
    if (std::all_of(folds.begin(), folds.end(), scored)) ++count;
  }
  return count;
}

// Drops the folds with the fewest scores, as many as maximizes folds times complete lambdas.
std::vector<Index> largest_complete_block(const arma::mat& scores, const arma::uvec& counts,
                                          std::vector<Index> folds) {
  std::stable_sort(folds.begin(), folds.end(),
                   [&](Index a, Index b) { return counts[a] > counts[b]; });
  std::vector<Index> best;
  for (Index largest = 0; !folds.empty(); folds.pop_back()) {
    const Index size = folds.size() * complete_lambdas(scores, folds);
    if (size <= largest) continue;
    largest = size;
    best = folds;
  }
  std::sort(best.begin(), best.end());
  return best;
}

void choose_fits(Validation& v) {
  const double sign = larger_is_better(v.measure) ? -1 : 1;
  for (Index f = 0; f < v.mean.n_elem; ++f) {
    // Scores that differ only by rounding are a tie, which the larger lambda wins.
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

arma::uvec usable_folds(const arma::mat& scores, bool cut_short) {
  arma::uvec counts(scores.n_rows, arma::fill::zeros);
  for (Index i = 0; i < scores.n_elem; ++i) {
    if (std::isfinite(scores[i])) ++counts[i % scores.n_rows];
  }
  const Index median = arma::uvec(arma::sort(counts))[counts.n_elem / 2];
  const Index least = std::max<Index>(cut_short ? counts.max() : 0, 1);
  std::vector<Index> folds;
  for (Index fold = 0; fold < counts.n_elem; ++fold) {
    const bool overflows = scores.row(fold).has_inf() && 2 * counts[fold] < median;
    if (counts[fold] >= least && !overflows) folds.push_back(fold);
  }
  return complete_lambdas(scores, folds) > 0 ? folds
                                             : largest_complete_block(scores, counts, folds);
}

void summarize_scores(Validation& validation, const arma::uvec& folds,
                      const arma::vec& fold_weights) {
  const Index fits = validation.scores.n_cols;
  validation.mean = arma::vec(fits).fill(arma::datum::nan);
  validation.standard_error = validation.mean;
  if (folds.empty()) return;

  const arma::vec weights = fold_weights(folds) / arma::accu(fold_weights(folds));
  const arma::mat scores = validation.scores.rows(folds);
  for (Index f = 0; f < fits; ++f) {
    validation.mean[f] = arma::dot(weights, scores.col(f));
    if (folds.n_elem == 1 || !std::isfinite(validation.mean[f])) continue;
    const arma::vec deviations = arma::sqrt(weights) % (scores.col(f) - validation.mean[f]);
    validation.standard_error[f] =
        arma::norm(deviations) / std::sqrt(static_cast<double>(folds.n_elem - 1));
  }
  choose_fits(validation);
}

bool still_improving(const Validation& validation) {
  constexpr Index kStretches = 10;
  constexpr double kWorthwhileGain = 0.1;
  const arma::vec& mean = validation.mean;
  if (mean.n_elem < 2 || validation.best != mean.n_elem - 1) return false;
  const Index stretch = std::max<Index>(mean.n_elem / kStretches, 1);
  const double gain = std::abs(mean[*validation.best - stretch] - mean.back());
  return gain > kWorthwhileGain * validation.standard_error.back();
}

std::optional<Index> dominating_fold(const arma::mat& scores, const arma::uvec& folds) {
  constexpr double kDominance = 1e3;
  if (folds.n_elem < 3) return std::nullopt;
  arma::mat sizes = arma::abs(scores.rows(folds));
  sizes.replace(arma::datum::nan, 0);
  const arma::vec worst = arma::max(sizes, 1);
  const double usual = arma::median(worst);
  if (!(usual > 0 && worst.max() > kDominance * usual)) return std::nullopt;
  return folds[worst.index_max()];
}

}  // namespace proxnewton
