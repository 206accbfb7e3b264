#include "solvers/path/predictor.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

void Predictor::advance(const arma::vec& lambdas, Index k, Iterate& point) {
  arma::mat before = point.x;
  before.swap(behind_);
  const bool consecutive = std::exchange(behind_number_, k - 1) == k - 2;
  predicted_ = false;
  if (credit_ == 0 || !consecutive) return;
  const double ahead =
      std::log(lambdas[k] / lambdas[k - 1]) / std::log(lambdas[k - 1] / lambdas[k - 2]);
  if (!(ahead > 0 && ahead < 2)) return;
  for_each_nonzero(behind_, [&](Index j) {
    const double next = behind_[j] + ahead * (behind_[j] - before[j]);
    point.x[j] = (next > 0) == (behind_[j] > 0) ? next : 0;
  });
  point.gradient.reset();
  predicted_ = true;
}

void Predictor::learn(Index steps) {
  if (predicted_) {
    credit_ -= steps < 2 ? 1 : 0;
  } else if (steps < 2) {
    next_credit_ = 2;
  } else {
    credit_ = std::exchange(next_credit_, std::min<Index>(3 * next_credit_, 50));
  }
}

}  // namespace proxnewton
