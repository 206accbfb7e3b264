#include "solvers/path/screen.hpp"

#include <proxnewton/nonseparable.hpp>

#include "core/numeric/scan.hpp"

namespace proxnewton {

void Screen::learn(double lambda, arma::mat gradient) {
  if (known_.size() == kKept) known_.erase(known_.begin());
  known_.push_back({lambda, std::move(gradient)});
}

std::vector<Index> Screen::unsettled_rows(const arma::mat& x, const arma::mat& gradient,
                                          double lambda) const {
  const arma::mat own = penalized_part(x, shape_);
  const arma::mat slope = penalized_part(gradient, shape_);
  const auto* separable = penalty_.as<Separable>();
  const arma::uvec listed = blaming("penalty", [&]() -> arma::uvec {
    return separable != nullptr ? separable->unsettled(own, slope, lambda).coordinates
                                : penalty_.as<Supports>()->newcomers(own, slope, lambda, 1);
  });
  std::vector<Index> rows(listed.begin(), listed.end());
  if (separable == nullptr) for_each_nonzero(own, [&](Index j) { rows.push_back(j); });
  for (Index& row : rows) row %= shape_.penalized_rows();
  return rows;
}

const arma::uvec& Screen::choose(const arma::mat& x, double lowest) {
  const Known& last = known_.back();
  const Known& first = known_.front();
  const double fall = last.lambda - lowest;
  std::vector<Index> rows = std::exchange(missed_, {});
  const auto add = [&](const arma::mat& gradient, double lambda) {
    const std::vector<Index> more = unsettled_rows(x, gradient, lambda);
    rows.insert(rows.end(), more.begin(), more.end());
  };
  if (jumps_) {
    add(last.gradient, std::min(kJumpShareOfLast * last.lambda, kJumpShareOfLowest * lowest));
  } else if (fall < kFurthest * (first.lambda - last.lambda)) {
    const double ahead = fall / (first.lambda - last.lambda);
    const double margin = std::max(lowest - kSlopeError * fall - kLevelError * lowest, lowest / 2);
    add(last.gradient + ahead * (last.gradient - first.gradient), margin);
    add(last.gradient, last.lambda - kPresentShare * fall);
  } else {
    add(last.gradient, std::max(lowest - fall, lowest / 2));
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows_ = arma::uvec(rows);
}

double Screen::harmless_level(double lambda) {
  constexpr double kLeastShare = 1e-3;
  const arma::mat zero(shape_.rows, shape_.columns, arma::fill::zeros);
  arma::mat gradient(arma::size(zero), arma::fill::none);
  const auto settles = [&](double entry) {
    gradient.fill(entry);
    gradient.rows(rows_).zeros();
    return unsettled_rows(zero, gradient, lambda).empty();
  };
  for (harmless_share_ = std::min(2 * harmless_share_, 1.0); harmless_share_ > kLeastShare;
       harmless_share_ /= 2) {
    const double level = harmless_share_ * lambda;
    if (settles(level) && settles(-level)) return level;
  }
  return 0;
}

bool Screen::holds(const arma::mat& x, const arma::mat& gradient, double lambda) {
  const std::size_t before = missed_.size();
  for (const Index row : unsettled_rows(x, gradient, lambda)) {
    if (!std::binary_search(rows_.begin(), rows_.end(), row)) missed_.push_back(row);
  }
  if (missed_.size() == before) return true;
  // A second try at the same lambda must have strictly more rows, so that the tries end.
  missed_.insert(missed_.end(), rows_.begin(), rows_.end());
  return false;
}

}  // namespace proxnewton
