#include "solvers/driver/bound_objective.hpp"

#include "core/numeric/evaluation.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

void require_shape(const arma::mat& returned, arma::SizeMat size, const std::string& what) {
  if (arma::size(returned) == size) return;
  throw ComponentFailure(what + " is " + shape_text(returned.n_rows, returned.n_cols) +
                         ", but the point is " + shape_text(size.n_rows, size.n_cols));
}

}  // namespace

void require_shapes(const Iterate& point, const Iterate& from, const std::string& role) {
  if (arma::size(point.x) != arma::size(from.x) ||
      (!point.gradient.empty() && arma::size(point.gradient) != arma::size(from.x))) {
    throw ComponentFailure("the " + role + " returned a point or a gradient of the wrong shape");
  }
}

double checked_value(const ProxOperator& penalty, const arma::mat& x, double lambda) {
  const double value = blaming("penalty", [&] { return penalty.value(x, lambda); });
  if (std::isnan(value) && all_finite(x)) throw ComponentFailure("the penalty's value is NaN");
  if (value == -kInfinity && all_finite(x))
    throw ComponentFailure("the penalty's value is minus infinity");
  return std::isfinite(value) ? value : kInfinity;
}

void checked_prox(const ProxOperator& penalty, arma::mat& z, double step, double lambda) {
  if (!all_finite(z)) return;
  const arma::SizeMat size = arma::size(z);
  blaming("penalty", [&] { penalty.prox(z, step, lambda); });
  require_shape(z, size, "the penalty's proximal point");
  if (!all_finite(z)) throw ComponentFailure("the penalty's proximal point holds NaN or infinity");
}

arma::mat penalized_part(const arma::mat& x, const Shape& shape) {
  if (shape.intercept && shape.columns > 1) return x.head_rows(shape.rows - 1);
  return {const_cast<double*>(x.memptr()), shape.penalized_rows(), shape.columns, false, true};
}

Deadline::Deadline(const Settings& settings, const SmoothFunction& loss)
    : max_seconds_(settings.max_seconds), interrupt_(settings.interrupt) {
  if (const auto* split = loss.as<Distributed>()) ranks_ = Ranks(split->communicator());
}

std::optional<Status> Deadline::passed(bool cancelled) const {
  double interrupts = cancelled || (interrupt_ != nullptr && interrupt_->load()) ? 1 : 0;
  double late = max_seconds_ < kInfinity && seconds() >= max_seconds_ ? 1 : 0;
  ranks_.add_up(interrupts, late);
  if (interrupts > 0) return Status::kCancelled;
  if (late > 0) return Status::kTimeLimit;
  return std::nullopt;
}

bool Deadline::passed_lately() const {
  constexpr Index kCallsPerRound = 64;
  if (ranks_.split() && ++unasked_ < kCallsPerRound) return false;
  if (passed()) return true;
  unasked_ = 0;
  return false;
}

int Deadline::threads(const Settings& settings) const {
  if (!ranks_.split() || settings.threads < 0) return settings.threads;
  const int own = settings.threads > 0 ? settings.threads : threads_for(kInfinity);
  return static_cast<int>(-ranks_.largest(-own));
}

BoundObjective::BoundObjective(SmoothFunction& loss, const ProxOperator& penalty,
                               const Deadline& deadline)
    : loss_(loss),
      shape_(loss.shape()),
      split_(penalty.as<ConcaveSplit>()),
      concave_terms_(split_ == nullptr ? nullptr : penalty.as<ConcaveTerms>()),
      penalty_(split_ == nullptr ? penalty : split_->convex_part()),
      deadline_(deadline) {}

void BoundObjective::begin(double lambda) {
  lambda_ = lambda;
  evaluations_ = 0;
  complaint_.clear();
}

double BoundObjective::concave_part_of(const arma::mat& coefficients, arma::mat* gradient) const {
  if (gradient != nullptr) gradient->zeros(arma::size(coefficients));
  const double value =
      blaming("penalty", [&] { return split_->concave_part(coefficients, lambda_, gradient); });
  if (gradient != nullptr) {
    require_shape(*gradient, arma::size(coefficients),
                  "the gradient of the penalty's concave part");
  }
  return value;
}

double BoundObjective::concave_part(const arma::mat& x, arma::mat* gradient) const {
  if (split_ == nullptr) return 0;
  if (gradient == nullptr) return concave_part_of(penalized_part(x, shape_), nullptr);
  arma::mat slope;
  const double value = concave_part_of(penalized_part(x, shape_), &slope);
  gradient->head_rows(slope.n_rows) += slope;
  return value;
}

double BoundObjective::smooth(const arma::mat& x, arma::mat* gradient) {
  ++evaluations_;
  const double value = blaming("loss", [&] { return evaluate_in_shape(loss_, x, gradient); });
  if (std::isnan(value)) complaint_ = "the loss's value is NaN";
  if (value == -kInfinity) complaint_ = "the loss's value is minus infinity";
  if (!std::isfinite(value)) return kInfinity;
  if (gradient != nullptr) {
    require_shape(*gradient, arma::size(x), "the loss's gradient");
    if (!all_finite(*gradient)) {
      complaint_ = "the loss's gradient holds NaN or infinity";
      return kInfinity;
    }
  }
  return value + concave_part(x, gradient);
}

double BoundObjective::nonsmooth(const arma::mat& x) {
  return checked_value(penalty_, penalized_part(x, shape_), lambda_);
}

void BoundObjective::prox(arma::mat& z, double step) {
  if (!shape_.intercept) return checked_prox(penalty_, z, step, lambda_);
  arma::mat head = z.head_rows(shape_.rows - 1);
  checked_prox(penalty_, head, step, lambda_);
  z.head_rows(shape_.rows - 1) = head;
}

std::function<double(double)> BoundObjective::line(const arma::mat& from, const arma::mat& to) {
  auto* cheap = loss_.as<LineValues>();
  if (cheap == nullptr) {
    return [this, &from, &to](double t) { return smooth(from + t * (to - from), nullptr); };
  }
  return [this, &from, &to,
          values = blaming("loss", [&] { return cheap->line(from, to); })](double t) {
    ++evaluations_;
    const double value = blaming("loss", [&] { return values(t); });
    if (std::isnan(value)) complaint_ = "the loss's value is NaN";
    if (!std::isfinite(value)) return kInfinity;
    return split_ == nullptr ? value : value + concave_part(from + t * (to - from), nullptr);
  };
}

}  // namespace proxnewton
