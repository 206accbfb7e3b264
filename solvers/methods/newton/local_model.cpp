#include "solvers/methods/newton/local_model.hpp"

#include "core/curvature/power_start.hpp"
#include "core/numeric/scan.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

// H's own diagonal where it has a sound one, and the guess elsewhere.
arma::vec hessian_diagonal(Curvature& hessian, const arma::vec& guess) {
  if (const auto* rough = hessian.as<RoughDiagonal>()) return rough->rough_diagonal();
  auto* updates = hessian.as<CoordinateUpdates>();
  if (updates == nullptr) return guess;
  arma::vec diagonal = updates->diagonal();
  if (diagonal.n_elem != guess.n_elem || !all_finite(diagonal)) {
    throw ComponentFailure("the Hessian's diagonal has the wrong size, or holds NaN or infinity");
  }
  for (Index j = 0; j < diagonal.n_elem; ++j) {
    if (!(diagonal[j] > 0)) diagonal[j] = guess[j];
  }
  return diagonal;
}

// out = a + sign b. Unlike Armadillo's, this loop is vectorized.
void add_multiple(const arma::mat& a, double sign, const arma::mat& b, arma::mat& out) {
  if (a.n_elem != b.n_elem) throw Error("a point of the subproblem has the wrong size");
  out.set_size(a.n_elem, 1);
  const double* first = a.memptr();
  const double* second = b.memptr();
  double* sum = out.memptr();
#pragma omp simd
  for (Index j = 0; j < a.n_elem; ++j) sum[j] = first[j] + sign * second[j];
}

// Under an l1 norm, only the variables that are not settled at zero have a residual.
double l1_residual(const Thresholds& thresholds, Index penalized, const arma::vec& y,
                   const arma::vec& gradient, const arma::vec& metric) {
  double sum = 0;
  const auto add = [&](Index j, double threshold) {
    const double step =
        gradient[j] + std::clamp(metric[j] * y[j] - gradient[j], -threshold, threshold);
    sum += step * (step / metric[j]);
  };
  for_each_outside(gradient.memptr(), {-thresholds.level, thresholds.level, thresholds.factors},
                   y.memptr(), penalized, [&](Index j) { add(j, thresholds[j]); });
  for (Index j = penalized; j < y.n_elem; ++j) add(j, 0);
  return std::sqrt(sum);
}

// Takes back a large common move of the intercepts, which are the variables from `first` on.
void hold_level(const arma::vec& center, Index first, arma::vec& y) {
  constexpr double kLargeMove = 10;
  double move = 0;
  for (Index j = first; j < y.n_elem; ++j) {
    move += (y[j] - center[j]) / static_cast<double>(y.n_elem - first);
  }
  for (Index j = first; std::abs(move) > kLargeMove && j < y.n_elem; ++j) y[j] -= move;
}

// A function of a symmetric matrix does not see the skew part, and neither does H. Where the
// penalty is flat along it too, it would drift.
void drop_skew_part(Objective& objective, Direction& direction) {
  constexpr double kRounding = 64 * kEpsilon;
  arma::mat symmetric = (direction.target + direction.target.t()) / 2;
  if (same_bits(symmetric, direction.target)) return;
  const double before = objective.nonsmooth(direction.target);
  const double after = objective.nonsmooth(symmetric);
  if (!(after <= before + kRounding * std::abs(before))) return;
  direction.target = std::move(symmetric);
  direction.nonsmooth = after;
  direction.predicted_change += std::min(after - before, 0.0);
}

}  // namespace

LocalModel::LocalModel(Objective& objective, const Restriction& restriction,
                       const HessianRequest& request, Curvature& hessian, InnerStop& stop)
    : objective_(objective),
      restriction_(restriction),
      point_(request.point),
      hessian_(hessian),
      stop_(stop),
      diagonal_guess_(request.diagonal_guess),
      center_(restriction.values(point_.x)),
      gradient_(restriction.reduce(point_.gradient)) {}

LocalModel::LocalModel(const LocalModel& outer, arma::vec center, arma::vec gradient,
                       InnerStop& stop)
    : objective_(outer.objective_),
      restriction_(outer.restriction_),
      point_(outer.point_),
      hessian_(outer.hessian_),
      stop_(stop),
      diagonal_guess_(outer.diagonal_guess_),
      center_(std::move(center)),
      gradient_(std::move(gradient)),
      metric_(outer.metric()) {}

const arma::vec& LocalModel::metric() const {
  if (!metric_) metric_ = restriction_.as_metric(hessian_diagonal(hessian_, diagonal_guess_));
  return *metric_;
}

double LocalModel::center_penalty() {
  if (!center_penalty_) {
    center_penalty_ = restriction_.separable() ? restriction_.value(center_, objective_.lambda())
                                               : point_.nonsmooth;
  }
  return *center_penalty_;
}

void LocalModel::set_weight(double weight) {
  if (weight == weight_) return;
  weight_ = weight;
  weighted_gradient_ = weight * gradient_;
  center_residual_.reset();
  gradient_length_.reset();
}

double LocalModel::begin(double model_error, double sufficient) {
  return forcing_term_ = blaming("inner-stop", [&] {
           return stop_.begin({model_error, sufficient, [this] { return eigenvalue_ratio(); }});
         });
}

// Power iterations, on H and then on M - H, in the metric.
double LocalModel::eigenvalue_ratio() {
  constexpr int kRounds = 30;
  const arma::vec root = arma::sqrt(metric());
  const auto extreme = [&](double shift) {
    arma::vec v = power_start(root.n_elem);
    double length = std::sqrt(inner(v, v));
    for (int round = 0; round < kRounds && length > 0; ++round) {
      v /= length;
      v = hessian_.times(v / root) / root - shift * v;
      length = std::sqrt(inner(v, v));
    }
    return length;
  };
  const double largest = extreme(0);
  return largest > 0 ? std::clamp(1 - extreme(largest) / largest, 0.0, 1.0) : 0;
}

const arma::vec& LocalModel::hessian_times(arma::vec step) {
  if (!same_bits(step, known_step_)) {
    known_product_ = blaming("Hessian", [&] { return hessian_.times(step); });
    if (known_product_.n_elem != step.n_elem) {
      throw ComponentFailure("the Hessian's product has the wrong size");
    }
    known_step_ = std::move(step);
  }
  return known_product_;
}

double LocalModel::smooth(const arma::mat& y, arma::mat* gradient) {
  arma::vec step;
  add_multiple(y, -1, center_, step);
  const arma::vec& product = hessian_times(std::move(step));
  const arma::vec& slope = this->gradient();
  if (gradient != nullptr) add_multiple(slope, 1, product, *gradient);
  double value = 0;
  for_each_nonzero(known_step_,
                   [&](Index j) { value += known_step_[j] * (slope[j] + product[j] / 2); });
  return value;
}

double LocalModel::nonsmooth(const arma::mat& y) { return restriction_.value(y, lambda()); }

void LocalModel::prox(arma::mat& z, double step) { restriction_.prox(z, step, lambda()); }

void LocalModel::metric_prox(arma::mat& z, double step) {
  restriction_.metric_prox(z, step, metric(), lambda());
}

double LocalModel::residual(const arma::vec& y, const arma::vec& model_gradient) {
  if (const auto* l1 = penalty().as<Thresholding>()) {
    return l1_residual(l1->thresholds(lambda()), penalized(), y, model_gradient, metric());
  }
  return dual_length(restriction_.residual(y, model_gradient, metric(), lambda()), metric());
}

double LocalModel::center_residual() const {
  if (!center_residual_) {
    center_residual_ =
        dual_length(restriction_.residual(center_, gradient(), metric(), lambda()), metric());
  }
  return *center_residual_;
}

double LocalModel::target() const { return forcing_term_ * center_residual(); }

bool LocalModel::accepts(const arma::vec& y, const arma::vec& model_gradient) {
  ++total_iterations_;
  add_multiple(y, -1, center_, known_step_);
  add_multiple(model_gradient, -1, gradient(), known_product_);
  const double now = residual(y, model_gradient);
  const arma::vec& weights = metric();
  double squared_size = 0;
  for_each_nonzero(y, [&](Index j) { squared_size += y[j] * weights[j] * y[j]; });
  if (!gradient_length_) gradient_length_ = dual_length(gradient(), weights);
  const double rounding = 2 * kEpsilon * (std::sqrt(squared_size) + *gradient_length_);
  if (!(now > rounding) || objective_.interrupted()) return true;
  const auto predicted = [&] {
    return inner(gradient(), known_step_) + nonsmooth(y) - weight_ * center_penalty();
  };
  const auto modelled = [&] { return predicted() + inner(known_step_, known_product_) / 2; };
  const InnerProgress progress{++iterations_, now / center_residual(), modelled, predicted};
  return blaming("inner-stop", [&] { return stop_.satisfied(progress); });
}

bool LocalModel::accepts_measured(const arma::vec& y, const ModelMeasurement& measurement) {
  ++total_iterations_;
  const auto predicted = [&] {
    const auto& change = measurement.penalty_change;
    return measurement.slope + (change ? *change : nonsmooth(y) - weight_ * center_penalty());
  };
  const auto modelled = [&] { return predicted() + measurement.curvature / 2; };
  const InnerProgress progress{++iterations_, measurement.reduction, modelled, predicted};
  if (measurement.exact || objective_.interrupted() ||
      blaming("inner-stop", [&] { return stop_.satisfied(progress); })) {
    measured_ = measurement;
  }
  return measured_.has_value();
}

Direction LocalModel::direction_to(arma::vec y, const std::optional<ModelMeasurement>& measured) {
  const double penalty_change = measured && measured->penalty_change
                                    ? *measured->penalty_change / weight_
                                    : restriction_.value(y, objective_.lambda()) - center_penalty();
  Direction direction{.nonsmooth = point_.nonsmooth + penalty_change};
  if (measured) {
    direction.predicted_change = measured->slope / weight_ + penalty_change;
    direction.curvature = measured->curvature / weight_;
  } else {
    const arma::vec step = y - center_;
    direction.predicted_change = inner(gradient_, step) + penalty_change;
    direction.curvature = inner(step, hessian_times(step)) / weight_;
  }
  direction.target = restriction_.placed(std::move(y), point_.x);
  // The difference would lose the new value where the penalty falls by many orders.
  if (direction.nonsmooth < point_.nonsmooth / 2) {
    direction.nonsmooth = objective_.nonsmooth(direction.target);
  }
  const Subspace& subspace = restriction_.subspace();
  if (subspace.shape.symmetric && !subspace.mirrored) drop_skew_part(objective_, direction);
  return direction;
}

arma::vec LocalModel::minimizer(SubproblemSolver& subsolver) {
  iterations_ = 0;
  measured_.reset();
  const bool self_measuring = subsolver.as<SelfMeasuring>() != nullptr;
  // Made here, since a fault of the Hessian's diagonal is not the subsolver's.
  if (!self_measuring) metric();
  arma::vec y = blaming("subsolver", [&] { return subsolver.solve(*this); });
  if (y.n_elem != center_.n_elem)
    throw ComponentFailure("the subsolver's point has the wrong size");
  // A subsolver that wraps a measuring one may have moved the point since.
  if (!self_measuring) measured_.reset();
  if (objective_.loss().as<RelativeIntercepts>() != nullptr) hold_level(center_, penalized(), y);
  return y;
}

Direction LocalModel::direction(SubproblemSolver& subsolver, double weight) {
  set_weight(weight);
  arma::vec y = minimizer(subsolver);
  const bool finite = measured_ || all_finite(y);
  if (finite) {
    const bool moved = !same_bits(y, center_);
    Direction found = direction_to(std::move(y), measured_);
    const double rounding = 16 * kEpsilon * (std::abs(point_.smooth) + std::abs(point_.nonsmooth));
    if (found.predicted_change <= rounding && moved) return found;
  }
  // An inexact direction need not descend. The composite gradient step always does.
  arma::vec z = center_ - gradient() / metric();
  metric_prox(z, 1);
  if (!all_finite(hessian_times(z - center_))) {
    throw ComponentFailure("the Hessian's product holds NaN or infinity");
  }
  if (!finite) throw ComponentFailure("the subsolver's point holds NaN or infinity");
  return direction_to(std::move(z), std::nullopt);
}

LocalModel::Outcome LocalModel::outcome_at(const Iterate& next, const arma::vec& added) {
  set_weight(1);
  const Subspace& subspace = restriction_.subspace();
  const arma::vec y = subspace.values(next.x);
  const auto step_with = [&](const arma::vec& gradient) {
    return restriction_.residual(y, gradient, metric(), lambda());
  };
  arma::vec expected = gradient_ + hessian_times(y - center_);
  if (!added.empty()) expected += added;
  const arma::vec modelled = step_with(expected);
  const arma::vec actual = step_with(subspace.reduce(next.gradient));
  return {dual_length(modelled - actual, metric()) / center_residual(),
          dual_length(actual, metric()) / center_residual()};
}

}  // namespace proxnewton
