#include "solvers/path/screen.hpp"

namespace proxnewton {

Screen::Screen(BoundObjective& objective)
    : shape_(objective.shape()), penalty_(*objective.penalty().as<Separable>()) {}

// Keeps the newest, and one from a few lambdas before it for a slope that is not all noise.
void Screen::learn(double lambda, arma::mat gradient) {
  constexpr std::size_t kKept = 4;
  if (known_.size() == kKept) known_.erase(known_.begin());
  known_.push_back({lambda, std::move(gradient)});
}

std::vector<Index> Screen::unsettled_rows(const arma::mat& x, const arma::mat& gradient,
                                          double lambda) const {
  const Blocks blocks = blaming("penalty", [&] {
    return penalty_.unsettled(penalized_part(x, shape_), penalized_part(gradient, shape_), lambda);
  });
  std::vector<Index> rows(blocks.coordinates.begin(), blocks.coordinates.end());
  for (Index& row : rows) row %= shape_.penalized_rows();
  return rows;
}

// Gradients are nearly linear in lambda. Without a slope, the strong rule of Tibshirani et al.
// assumes the steepest that is usual.
const arma::uvec& Screen::choose(const arma::mat& x, double lowest) {
  const Known& last = known_.back();
  const Known& first = known_.front();
  const double reach = last.lambda - lowest;
  std::vector<Index> rows = std::exchange(missed_, {});
  const auto add = [&](const arma::mat& gradient, double lambda) {
    const std::vector<Index> more = unsettled_rows(x, gradient, lambda);
    rows.insert(rows.end(), more.begin(), more.end());
  };
  if (reach < 6 * (first.lambda - last.lambda)) {
    const double ahead = reach / (first.lambda - last.lambda);
    const double margin = std::max(lowest - 0.25 * reach - 0.02 * lowest, lowest / 2);
    add(last.gradient + ahead * (last.gradient - first.gradient), margin);
    add(last.gradient, last.lambda - 0.5 * reach);
  } else {
    add(last.gradient, std::max(lowest - reach, lowest / 2));
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows_ = arma::uvec(rows);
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
