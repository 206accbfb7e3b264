#include "core/linear/screening/path_focus.hpp"

namespace proxnewton {
namespace {

// Later lambdas cost more than earlier ones, so the normal equations are made once the passes have
// cost this share of them, or are sure to: a path checks all data at least once in so many lambdas.
constexpr double kShareOfCost = 0.125;
constexpr double kLambdasPerCheck = 9;

}  // namespace

void PathFocus::focus(const std::optional<arma::uvec>& rows) {
  rows_ = rows;
  dual_.restart(rows.has_value());
  if (!rows) {
    entries_read_ = 0;
    equations_.reset();
    deferred_.clear();
    check_.reset();
    leeway_.reset();
  }
  if ((!check_ || check_->empty()) && !equations_) {
    const double checks =
        leeway_ ? static_cast<double>(leeway_->lambdas_left) / kLambdasPerCheck : 0;
    const double entries = entries_read_ + checks * evaluator_.design().total_entries();
    by_equations_ = rows && entries >= kShareOfCost * NormalEquations::cost(evaluator_) &&
                    std::isfinite(evaluator_.loss().perfect_fit());
  }
  evaluator_.focus(by_equations_ ? std::nullopt : rows);
}

NormalEquations* PathFocus::equations_at(const arma::mat& x) {
  if (!by_equations_) return nullptr;
  if (!equations_) equations_.emplace(evaluator_, x, evaluator_.loss().perfect_fit());
  equations_->move_to(x);
  return &*equations_;
}

arma::mat PathFocus::limited(const arma::mat& gradient) const {
  arma::mat some(arma::size(gradient), arma::fill::zeros);
  some.rows(*rows_) = gradient.rows(*rows_);
  if (evaluator_.design().intercept()) some.tail_rows(1) = gradient.tail_rows(1);
  return some;
}

bool PathFocus::defer(const arma::mat& x, const arma::uvec& unpenalized) {
  if (const NormalEquations* equations = equations_at(x)) {
    arma::mat& gradient = deferred_.emplace_back(equations->point().gradient);
    const std::optional<DualPoint> dual = equations->dual_point(unpenalized);
    for (Index j = 0; dual && j < gradient.n_elem; ++j) {
      gradient[j] += std::copysign(dual->slope[j] - gradient[j], gradient[j]);
    }
    return true;
  }
  const SampleTerms& at = evaluator_.at(x);
  if (!check_) check_.emplace(evaluator_);
  return check_->push(at, dual_.distance(at, unpenalized));
}

std::vector<arma::mat> PathFocus::deferred_gradients() {
  if (by_equations_ || !check_) return std::exchange(deferred_, {});
  // The check reads all entries, and so does the copy for the next focus.
  entries_read_ += rows_ ? 2 * evaluator_.design().total_entries() : 0;
  return check_->gradients(leeway_.value_or(Leeway()));
}

}  // namespace proxnewton
