#include "solvers/path/predictor.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

void Predictor::advance(const arma::vec& lambdas, Index k, Iterate& point) {
  const arma::mat before = std::exchange(last_, point.x);
  const bool consecutive = std::exchange(last_number_, k - 1) == k - 2;
  predicted_ = false;
  if (predictions_left_ == 0 || !consecutive || before.empty()) return;
  const double ahead =
      std::log(lambdas[k] / lambdas[k - 1]) / std::log(lambdas[k - 1] / lambdas[k - 2]);
  if (!(ahead > 0 && ahead < kFurthest)) return;
  for_each_nonzero(last_, [&](Index j) {
    const double next = last_[j] + ahead * (last_[j] - before[j]);
    point.x[j] = (next > 0) == (last_[j] > 0) ? next : 0;
  });
  point.gradient.reset();
  predicted_ = true;
}

void Predictor::learn(Index steps) {
  if (predicted_) {
    predictions_left_ -= steps < 2 ? 1 : 0;
  } else if (steps < 2) {
    next_earned_ = kFirstEarned;
  } else {
    predictions_left_ = std::exchange(next_earned_, std::min(kGrowth * next_earned_, kMostEarned));
  }
}

}  // namespace proxnewton
