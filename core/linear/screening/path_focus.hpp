// What a linear-model loss keeps while a path has it focused. It all goes with the focus, so that
// no solve depends on an earlier one.
#pragma once

#include "core/linear/dual/linear_dual.hpp"
#include "core/linear/engine.hpp"
#include "core/linear/screening/normal_equations.hpp"
#include "core/linear/screening/outside_check.hpp"

namespace proxnewton {

class PathFocus : public RoughScreening {
 public:
  PathFocus(SampleEvaluator& evaluator, LinearDual& dual) : evaluator_(evaluator), dual_(dual) {}

  // These are Screening's.
  void focus(const std::optional<arma::uvec>& rows);
  bool defer(const arma::mat& x, const arma::uvec& unpenalized);
  std::vector<arma::mat> deferred_gradients();

  void allow(const Leeway& leeway) override { leeway_ = leeway; }
  bool streams() const override { return evaluator_.design().streams(); }
  // The library's path calls the loss itself, so no wrapper can change it between two calls.
  bool is_direct() const { return leeway_.has_value(); }

  // Null, or the normal equations at this point, once passes over the data have cost enough.
  NormalEquations* equations_at(const arma::mat& x);
  // Counts a pass over the rows in focus.
  void count_pass() { entries_read_ += rows_ ? evaluator_.design().total_viewed_entries() : 0; }
  // A whole gradient, with zeros outside the focus.
  arma::mat limited(const arma::mat& gradient) const;

 private:
  SampleEvaluator& evaluator_;
  LinearDual& dual_;
  std::optional<arma::uvec> rows_;
  double entries_read_ = 0;
  bool by_equations_ = false;
  std::optional<NormalEquations> equations_;

  std::optional<Leeway> leeway_;
  // The queue is here, or else holds the finished gradients from the equations.
  std::optional<OutsideCheck> check_;
  std::vector<arma::mat> deferred_;
};

}  // namespace proxnewton
