// What the regression losses share: checks of the targets, and a start at the best intercept.
#pragma once

#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>

#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Returns the data, or throws unless there is one target per sample.
const Data& with_one_target(const Data& data);

// The data, with each label replaced by the index of its class.
Data with_class_numbers(Data data);

// The data for a loss that a shift of all predictions does not change. There is no intercept, and
// a column with a large mean, such as a year, is centred to avoid cancellation in the Hessian.
Data shift_invariant(Data data);

// A linear model that starts from zero coefficients and an intercept of its own choice.
class InterceptStartLoss : public LinearModelLoss {
 public:
  using LinearModelLoss::LinearModelLoss;
  arma::mat initial_point() override;

 protected:
  // One per output. Ignored without an intercept.
  void start_at(arma::vec intercepts) { intercepts_ = std::move(intercepts); }

 private:
  arma::vec intercepts_;
};

// A loss with the derivative mu^(1 - power) (mu - y), where mu = exp(eta), or one that is close
// enough to start at the same intercept.
class LogLinkLoss : public InterceptStartLoss {
 protected:
  LogLinkLoss(const Data& data, double power, Coupling coupling = Coupling::kNone);
};

// The weighted median of the targets less the offset. Under MPI, the median of the ranks' medians.
double median_target(const Data& data, const arma::vec& weights);

// The least value of positive weight at which the weights up to it reach this share, over all
// ranks.
double weighted_quantile(const arma::mat& values, const arma::vec& weights, double share,
                         const Ranks& ranks);

// The built-in `squared`, for a loss that is a function of it.
std::shared_ptr<LinearModelLoss> make_squared_loss(const Data& data);

// The mean response under a log link.
arma::mat exponential_mean(const arma::mat& prediction);

// Replaces each t by t log t - t, the conjugate of exp: zero at zero, and infinite below.
void exp_conjugate_in_place(arma::mat& values);

}  // namespace proxnewton
