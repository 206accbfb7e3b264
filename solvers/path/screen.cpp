#include "solvers/path/screen.hpp"

#include <proxnewton/nonseparable.hpp>

#include "core/numeric/scan.hpp"

namespace proxnewton {

Screen::Screen(const Shape& shape, const ProxOperator& penalty, bool jumps)
    : shape_(shape),
      penalty_(penalty),
      separable_(penalty.as<Separable>()),
      zero_(shape.penalized_rows(), shape.columns, arma::fill::zeros),
      jumps_(jumps) {
  if (separable_ == nullptr || separable_->elementwise()) return;
  links_ = {blaming("penalty", [&] { return separable_->blocks(); }), zero_.n_rows};
}

void Screen::pin_flat_blocks(double lambda) {
  constexpr double kLeastGradient = 1e-200;
  if (separable_ == nullptr) return;
  pinned_.clear();
  for (const double entry : {kLeastGradient, -kLeastGradient}) {
    const arma::mat gradient(arma::size(zero_), arma::fill::value(entry));
    const std::vector<Index> rows = unsettled_rows(zero_, gradient, lambda);
    pinned_.insert(pinned_.end(), rows.begin(), rows.end());
  }
}

void Screen::learn(double lambda, arma::mat gradient) {
  if (known_.size() == kKept) known_.erase(known_.begin());
  known_.push_back({lambda, std::move(gradient)});
}

std::vector<Index> Screen::unsettled_rows(const arma::mat& x, const arma::mat& gradient,
                                          double lambda) const {
  const arma::uvec listed = blaming("penalty", [&]() -> arma::uvec {
    return separable_ != nullptr ? separable_->unsettled(x, gradient, lambda).coordinates
                                 : penalty_.as<Supports>()->newcomers(x, gradient, lambda, 1);
  });
  std::vector<Index> rows(listed.begin(), listed.end());
  if (separable_ == nullptr) for_each_nonzero(x, [&](Index j) { rows.push_back(j); });
  for (Index& row : rows) row = row < x.n_rows ? row : row % x.n_rows;
  return rows;
}

// Blocks outside the chosen rows are zero, and settle by their own gradients alone.
std::vector<Index> Screen::missed_rows(const arma::mat& x, const arma::mat& gradient,
                                       double lambda) const {
  std::vector<Index> rows = unsettled_rows(separable_ != nullptr ? zero_ : x, gradient, lambda);
  std::erase_if(rows, [&](Index row) { return chosen_[row] != 0; });
  return rows;
}

const arma::uvec& Screen::choose(const arma::mat& x, double lowest) {
  const Known& last = known_.back();
  const Known& first = known_.front();
  const double fall = last.lambda - lowest;
  const arma::mat own = penalized_part(x, shape_);
  chosen_.assign(own.n_rows, 0);
  const auto mark = [&](const std::vector<Index>& rows) {
    for (const Index row : rows) chosen_[row] = 1;
  };
  const auto add = [&](const arma::mat& gradient, double lambda) {
    mark(unsettled_rows(own, penalized_part(gradient, shape_), lambda));
  };
  mark(std::exchange(missed_, {}));
  mark(pinned_);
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
  if (std::ranges::find(chosen_, 1) == chosen_.end()) chosen_[0] = 1;
  links_.complete(chosen_);
  std::vector<Index> rows;
  for (Index row = 0; row < chosen_.size(); ++row) {
    if (chosen_[row] != 0) rows.push_back(row);
  }
  return rows_ = arma::uvec(rows);
}

double Screen::harmless_level(double lambda) {
  constexpr double kLeastShare = 1e-3;
  const auto settles = [&](double entry) {
    return missed_rows(zero_, arma::mat(arma::size(zero_), arma::fill::value(entry)), lambda)
        .empty();
  };
  for (harmless_share_ = std::min(2 * harmless_share_, 1.0); harmless_share_ > kLeastShare;
       harmless_share_ /= 2) {
    const double level = harmless_share_ * lambda;
    if (settles(level) && settles(-level)) return level;
  }
  return 0;
}

bool Screen::holds(const arma::mat& x, const arma::mat& gradient, double lambda) {
  const std::vector<Index> rows =
      missed_rows(needs_point() ? penalized_part(x, shape_) : arma::mat(),
                  penalized_part(gradient, shape_), lambda);
  if (rows.empty()) return true;
  missed_.insert(missed_.end(), rows.begin(), rows.end());
  // A second try at the same lambda must have strictly more rows, so that the tries end.
  missed_.insert(missed_.end(), rows_.begin(), rows_.end());
  return false;
}

}  // namespace proxnewton
