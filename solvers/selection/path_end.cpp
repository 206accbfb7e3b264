#include "solvers/selection/path_end.hpp"

#include "core/registry/messages.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {

std::string ending_text(Index kept, Index count, const std::string& cause) {
  return "the path ends after " + std::to_string(kept) + " of " + std::to_string(count) +
         " lambdas: " + cause;
}

bool PathEnd::admit(const Fit& fit, Index count) {
  if (limits_.max_nonzeros && fit.nonzeros > *limits_.max_nonzeros) {
    const std::string excess = " has " + std::to_string(fit.nonzeros) +
                               " nonzeros, and --max-nonzeros is " +
                               std::to_string(*limits_.max_nonzeros);
    if (admitted_ == 0) {
      throw InputError("the fit at the largest lambda, " + text(fit.lambda) + ", already" + excess +
                       (fit.shape.symmetric ? ": the diagonal and both triangles count" : ""));
    }
    reason_ = ending_text(admitted_, count, "the next" + excess);
    return false;
  }
  if (++admitted_ < count && limits_.early_stop && fit.converged()) {
    const std::string cause = judge_deviance(fit);
    if (!cause.empty()) reason_ = ending_text(admitted_, count, cause);
  }
  return true;
}

// This takes no pass over the data.
double PathEnd::loss_at(const Fit& fit) const {
  const auto* parameterized = loss_.as<Parameterized>();
  const arma::mat x =
      parameterized == nullptr ? fit.solution() : parameterized->from_user(fit.solution());
  return fit.objective - penalty_.value(penalized_part(x, fit.shape), fit.lambda);
}

std::string PathEnd::judge_deviance(const Fit& fit) {
  const double now = loss_at(fit);
  if (!std::isfinite(now) || !(fit.lambda < last_lambda_)) return "";
  last_lambda_ = fit.lambda;
  if (!first_loss_) {
    const auto* mean = loss_.as<SampleMean>();
    perfect_loss_ = mean == nullptr ? arma::datum::nan : mean->perfect_fit();
    first_loss_ = now;
  }
  const double fall = std::exchange(last_loss_, now) - now;
  const double explained = *first_loss_ - now;
  if (admitted_ < kLeastFits || !(explained > kFirstFall * std::abs(now))) return "";
  const double first = std::isfinite(perfect_loss_) ? *first_loss_ - perfect_loss_ : explained;
  if (now - perfect_loss_ < kLeastDeviance * first) {
    return "99.9% of the deviance is explained";
  }
  const bool may_pause = penalty_.as<ConcaveSplit>() != nullptr &&
                         fit.nonzeros < fit.shape.penalized_rows() * fit.shape.columns;
  const double least = std::min(kLeastFall * first, kShareOfExplained * explained);
  return !may_pause && fall < least ? "the deviance hardly falls" : "";
}

}  // namespace proxnewton
